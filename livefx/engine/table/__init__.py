"""Baking colour effects into a table, and the pass that takes a picture through it."""
