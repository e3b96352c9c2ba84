"""The risk gate and its checks."""
