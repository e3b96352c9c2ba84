"""The import of a venue's QuickFIX settings file into a sessions.toml."""
