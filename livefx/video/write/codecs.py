"""The video codecs that can be written, and the settings that each takes."""

from dataclasses import dataclass

SPEEDS = ("ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow", "slower", "veryslow", "placebo")
"""x264's presets, which every codec here accepts."""


@dataclass(frozen=True)
class Codec:
    encoders: tuple[str, ...]
    ending: str
    """The file ending of the container that usually holds this codec."""
    crf: int | None = None
    worst_crf: int = 51
    presets: tuple[str, ...] = ()
    """The codec's own presets, which it accepts besides `SPEEDS`."""


CODECS = {
    "h264": Codec(("libx264", "libopenh264"), ".mp4", 18),
    "hevc": Codec(("libx265",), ".mp4", 20),
    "av1": Codec(("libsvtav1",), ".mp4", 26, 63, tuple(map(str, range(14)))),
    "vp9": Codec(("libvpx-vp9",), ".webm", 26, 63, tuple(map(str, range(9)))),
    "prores": Codec(("prores_ks",), ".mov", presets=("proxy", "lt", "standard", "hq", "4444", "4444xq")),
    "ffv1": Codec(("ffv1",), ".mkv"),
}
