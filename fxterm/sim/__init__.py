"""Simulated venues: FIX acceptors on loopback, written from the venues' specifications alone."""
