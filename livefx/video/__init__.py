"""Video files: reading, writing, and what both need to know of a frame."""
