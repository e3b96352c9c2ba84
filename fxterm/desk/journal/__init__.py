"""The journal: its format, its writer and readers, the order cache, and export."""
