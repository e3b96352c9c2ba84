"""sessions.toml: its models, how it is read, and where files live."""
