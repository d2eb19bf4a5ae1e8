"""The live studio: state, keys, drawing and the window."""
