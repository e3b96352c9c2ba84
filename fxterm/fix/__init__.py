"""The FIX session manager. Only engine.py imports quickfix."""
