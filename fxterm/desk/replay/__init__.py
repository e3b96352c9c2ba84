"""What fxterm would make of a FIX log, worked out with no desk and no config."""
