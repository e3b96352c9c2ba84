"""Closing a position: planning it, cutting it into slices, and seeing it through."""
