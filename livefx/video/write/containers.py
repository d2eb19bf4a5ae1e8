"""The kinds of video file that can be written, and what each can hold."""

from dataclasses import dataclass, replace
from pathlib import Path

from livefx.errors import UsageError


@dataclass(frozen=True)
class Container:
    name: str
    muxer: str
    codecs: tuple[str, ...]
    """The video codecs that it can hold. The first is the default."""
    sounds: tuple[str, ...] | None = None
    """The sound codecs that players expect in it. `None` stands for all that the muxer takes."""
    sound_encoder: str = "aac"
    subtitles: tuple[str, ...] | None = ()
    subtitle_encoder: str | None = None

    @property
    def quicktime(self) -> bool:
        """Whether it is MP4 or QuickTime, which record rotation and pixel shape and can hide sound before the start."""
        return self.muxer in ("mp4", "mov")

    @property
    def matroska(self) -> bool:
        return self.muxer in ("matroska", "webm")

    @property
    def hdr_codec(self) -> str:
        """The default codec for HDR video."""
        return next((codec for codec in ("hevc", "av1") if codec in self.codecs), self.codecs[0])

    def keeps_pixel_shape(self, codec: str) -> bool:
        return self.quicktime or codec in ("h264", "hevc")


_PCM = tuple(f"pcm_{kind}{order}" for kind in ("s16", "s24", "s32", "f32") for order in ("le", "be"))
_MP4 = Container(
    "MP4",
    "mp4",
    ("h264", "hevc", "av1", "vp9"),
    sounds=("aac", "mp3", "ac3", "eac3", "alac", "opus", "flac"),
    subtitles=("mov_text",),
    subtitle_encoder="mov_text",
)
_TS = Container(
    "MPEG-TS",
    "mpegts",
    ("h264", "hevc"),
    sounds=("aac", "aac_latm", "mp2", "mp3", "ac3", "eac3", "dts", "opus"),
    subtitles=("dvb_subtitle",),
)
CONTAINERS = {
    ".mp4": _MP4,
    ".m4v": _MP4,
    ".mov": replace(
        _MP4,
        name="QuickTime",
        muxer="mov",
        codecs=("h264", "hevc", "prores"),
        sounds=("aac", "mp3", "ac3", "eac3", "alac", "pcm_u8", "pcm_mulaw", "pcm_alaw", *_PCM),
    ),
    ".mkv": Container(
        "Matroska",
        "matroska",
        ("h264", "hevc", "av1", "vp9", "prores", "ffv1"),
        subtitles=None,
        subtitle_encoder="srt",
    ),
    ".webm": Container("WebM", "webm", ("vp9", "av1"), ("opus", "vorbis"), "libopus", ("webvtt",), "webvtt"),
    ".ts": _TS,
    ".avi": Container("AVI", "avi", ("h264", "ffv1"), ("mp3", "ac3", "pcm_u8", "pcm_s16le"), "pcm_s16le"),
}


def container_for(output: Path | str) -> Container:
    """Choose the container by the ending of the output's name. Standard output, "-", gets Matroska."""
    ending = ".mkv" if output == "-" else Path(output).suffix.lower()
    if ending not in CONTAINERS:
        raise UsageError(
            f"cannot write a video as {output}. End its name in one of: {', '.join(CONTAINERS)}. "
            "`convert` also writes .gif, and numbered pictures such as f%03d.png."
        )
    return CONTAINERS[ending]
