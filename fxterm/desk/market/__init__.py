"""Subscriptions, prices, their history, and alerts."""
