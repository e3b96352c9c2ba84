"""The handshake by which `fxterm start` learns that its child process is running the desk."""

# This environment variable is set for the child, whose standard error is then a pipe to the parent.
HANDSHAKE = "FXTERM_HANDSHAKE"

# The child writes this line to the pipe once the desk runs.
RUNNING = b"\0running\n"
