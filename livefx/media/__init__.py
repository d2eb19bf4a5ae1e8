"""Video files and the demo scene, as sources and sinks."""
