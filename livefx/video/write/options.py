"""The choice of codec and quality, checked before any file is touched. Importing this does not load FFmpeg."""

from dataclasses import dataclass
from pathlib import Path

from livefx.errors import UsageError, option, unknown
from livefx.video.write.codecs import CODECS, SPEEDS
from livefx.video.write.containers import CONTAINERS, container_for

SOURCE = "source"
"""The name of the pixel format that keeps the source's depth and chroma."""


@dataclass(frozen=True)
class OutputOptions:
    """The user's choices of encoding. `None` leaves a choice to the container, the codec and the source."""

    codec: str | None = None
    crf: float | None = None
    encoder_preset: str | None = None
    hardware: bool = False
    pixel_format: str | None = None

    def __post_init__(self) -> None:
        if self.codec is not None and self.codec not in CODECS:
            if str(self.codec).lower().endswith("265"):  # the nearest name would be h264
                raise UsageError(f"unknown codec {self.codec!r}. Did you mean 'hevc'?")
            raise unknown("codec", self.codec, CODECS)
        self._check_for(self.codec)

    def check(self, output: Path | str) -> str:
        """Return the codec that `output` gets. Raises `UsageError` if these choices cannot make such a file."""
        container = container_for(output)
        codec = self.codec or container.codecs[0]
        if codec not in container.codecs:
            endings = ", ".join(ending for ending, kind in CONTAINERS.items() if codec in kind.codecs)
            raise UsageError(f"{container.name} cannot hold {codec}. End the output's name in one of {endings}.")
        self._check_for(codec)
        return codec

    def _check_for(self, name: str | None) -> None:
        """Check the options against a codec. If none is chosen yet, whatever suits some codec passes."""
        codecs = [CODECS[name]] if name else list(CODECS.values())
        if self.crf is not None:
            if all(codec.crf is None for codec in codecs):
                raise UsageError(f"{name} has no crf. Leave {option('crf')} out, or choose another codec.")
            worst = max(codec.worst_crf for codec in codecs)
            if not (isinstance(self.crf, int | float) and 0 <= self.crf <= worst):
                raise UsageError(f"crf must be from 0 (best) to {worst}, not {self.crf!r}.")
        presets = dict.fromkeys([*SPEEDS, *(preset for codec in codecs for preset in codec.presets)])
        if self.encoder_preset is not None and self.encoder_preset not in presets:
            raise unknown("encoder preset", self.encoder_preset, presets)
        if self.pixel_format not in (None, SOURCE) and name:
            from livefx.video.write.encoders import pixel_formats, software_encoder

            if self.pixel_format not in (formats := pixel_formats(software_encoder(name))):
                raise unknown(f"{name} pixel format", self.pixel_format, [SOURCE, *formats])
