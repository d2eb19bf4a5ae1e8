"""Trains the networks of `awb`, `exposure` and `portrait` that look at people."""
