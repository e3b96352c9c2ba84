"""Rows, colours and places, as plain data."""
