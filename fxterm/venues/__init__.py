"""The dialects, each of which translates between one venue's FIX and the domain. Start with dialect.py."""
