"""From the QuickFIX settings file that a venue hands out to a sessions.toml."""
