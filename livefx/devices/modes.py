"""A camera's modes, and the choice among them."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import log

DEFAULT_SIZE = (1280, 720)
DEFAULT_FPS = 30.0
_SMOOTH_FPS = 24.0
_DECODING_COST = {"MJPEG": 1, "JPEG": 1, "H264": 2}


@dataclass(frozen=True)
class Mode:
    width: int
    height: int
    fps: float
    format: str

    def __str__(self) -> str:
        return f"{self.width}x{self.height} {round(self.fps, 2):g} fps {self.format}"

    @property
    def is_grey(self) -> bool:
        return self.format in ("GREY", "Y16")


def choose_mode(modes: Iterable[Mode], size: tuple[int, int] | None, fps: float | None) -> Mode | None:
    """Return the mode nearest to what is wanted. The rate outranks the size, unless only a size was asked for."""
    width, height = size or DEFAULT_SIZE
    rate = fps or DEFAULT_FPS
    least_rate = fps or (0 if size else _SMOOTH_FPS)

    def shortfall(mode: Mode, target: float) -> float:
        return max(0.0, target * 0.99 - mode.fps)  # 29.97 counts as 30

    def cost(mode: Mode) -> tuple[float, ...]:
        size_error = abs(log(mode.width / width)) + abs(log(mode.height / height))
        return (
            mode.is_grey,
            shortfall(mode, least_rate),
            size_error,
            shortfall(mode, rate),
            round(abs(mode.fps - rate)),
            _DECODING_COST.get(mode.format, 0),
        )

    return min(modes, key=cost, default=None)
