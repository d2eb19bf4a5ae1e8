"""Colour spaces and the arithmetic under them."""
