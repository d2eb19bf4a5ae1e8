"""The window: its state, keys and panels. Nothing below it knows that there is a window."""
