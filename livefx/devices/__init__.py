"""Cameras, network streams, microphones and the virtual camera."""
