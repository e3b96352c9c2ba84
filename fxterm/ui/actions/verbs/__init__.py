"""The verbs that need a screen. Those that the desk can do alone are in commands/verbs."""
