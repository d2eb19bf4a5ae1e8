"""What is measured of a picture: a sample of its pixels, its faces, the person mask, graphics and noise."""
