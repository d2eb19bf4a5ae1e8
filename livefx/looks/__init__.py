"""Looks, and the presets that store them."""
