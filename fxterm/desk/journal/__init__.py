"""The journal: its format, its writer, its readers, and export."""
