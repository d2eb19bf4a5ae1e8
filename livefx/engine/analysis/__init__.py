"""What is in a stream of pictures: its shots, bars and subtitles, faces, and the outline of the people."""
