"""A desk with no screen of its own, and the terminals that attach to it."""
