"""Requests for stream."""
