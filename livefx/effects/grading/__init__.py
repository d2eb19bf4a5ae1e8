"""The guarded `transfer`: palettes, and the smooth grade that takes one toward another."""
