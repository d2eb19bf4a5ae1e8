"""The rows of `python -m tools.benchmark`."""
