"""The system's dialog for opening a file. It runs beside the window, so the picture keeps moving."""
