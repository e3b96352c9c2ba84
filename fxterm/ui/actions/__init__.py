"""From a key, a click or a typed line to a command."""
