"""The background camera, which opens the real camera only while a program watches, and the windows that adjust it."""
