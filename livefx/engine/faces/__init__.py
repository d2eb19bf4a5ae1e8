"""Finding faces and following them. Nothing about a face is stored or sent."""
