"""Dialects: each translates between one venue's FIX and the domain. See base.Dialect."""
