"""The background desk of `fxterm start`, which has no screen of its own, and the terminals that attach to it."""
