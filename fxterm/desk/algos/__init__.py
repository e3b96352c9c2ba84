"""Orders that the desk works by itself: one engine, and an algo for each kind."""
