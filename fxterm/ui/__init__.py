"""The screen. It reads the desk, and acts on it only through commands."""
