"""Video files as sinks: containers, encoders and tracks."""
