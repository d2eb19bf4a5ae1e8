"""Video files as sources: demuxer, decoder, and the segment that a source reads."""
