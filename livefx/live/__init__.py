"""A live run: its source, recordings and presets."""
