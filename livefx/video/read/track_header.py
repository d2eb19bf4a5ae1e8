"""What FFmpeg knows of a video track and PyAV does not tell: its crop, chroma siting, projection and the like.

FFmpeg is made to write the header of a copy of the track, and that is read.
"""

from contextlib import suppress
from io import BytesIO

import av

from livefx.files.pyav import open_output
from livefx.video import boxes, ebml
from livefx.video.frame_format import CropMargins

_CROP = (0x54CC, 0x54BB, 0x54DD, 0x54AA)
_SITING = (0x55B7, 0x55B8)
_SITINGS = {(1, 2): "left", (2, 2): "center", (1, 1): "topleft", (2, 1): "top"}


class TrackHeader:
    def __init__(self, track: av.VideoStream) -> None:
        self.matroska = ebml.find(_header(track, "matroska"), ebml.SEGMENT, ebml.TRACKS, ebml.TRACK, ebml.VIDEO).body
        """The Matroska elements that describe the picture."""
        mp4 = _header(track, "mp4", movflags="frag_keyframe+empty_moov", strict="unofficial")
        """The MP4 boxes that describe the picture."""
        self.mp4 = boxes.sample_entry(boxes.Mp4Box(b"", b"", boxes.split(mp4, b"")).find(b"moov", b"trak")).children
        """The boxes that do."""
        self.crop = CropMargins(*(self._number(name) for name in _CROP))
        across, down = (self._number(ebml.COLOUR, name) for name in _SITING)
        self.siting = _SITINGS.get((across, down))
        """Where a chroma sample lies among its pixels, by FFmpeg's name."""

    def _number(self, *path: int) -> int:
        return int.from_bytes(ebml.find(self.matroska, *path).body)


def _header(track: av.VideoStream, muxer: str, **options: str) -> bytes:
    """Return the header that this muxer writes for a copy of the track, or nothing if it cannot hold the codec."""
    file = BytesIO()
    with suppress(av.FFmpegError, ValueError), open_output(file, muxer, **options) as trial:
        trial.add_stream_from_template(track, opaque=True)
        trial.start_encoding()
    return file.getvalue()
