"""Textbook FIX 4.2 to 4.4, which a profile adapts to one venue."""
