"""Files on disk: text, .cube LUTs, stills, and writing without loss."""
