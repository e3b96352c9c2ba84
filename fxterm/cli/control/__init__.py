"""The control socket: how a shell command reaches a running desk."""
