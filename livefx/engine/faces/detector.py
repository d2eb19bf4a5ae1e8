"""Finding faces in one small picture: by YuNet through OpenCV, or failing that by a guess."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from livefx.color.pixels import LUMA, Array, to_codes
from livefx.effects.core.face import WHOLE, Box
from livefx.effects.core.opencv import load_opencv
from livefx.effects.core.sample import BLACK
from livefx.engine.faces.model import read_model
from livefx.engine.faces.view import View
from livefx.errors import LivefxError, Notify, ignore, worded

COARSE, FINE = 160, 320
"""The longer side that a picture is searched at. The first finds a caller, in a quarter of the time."""
_LEAST_SIDE = 48
_LEAST_SCORE = 0.45
_MOST_LIFT = 4.0  # dark faces are missed, so a dark picture is brightened first
_ERRORS_ONLY = 2
_log_level = Lock()


class Detection(NamedTuple):
    box: Box
    score: float
    guessed: bool = False


def small_picture(view: View, side: int) -> Array | None:
    """What the detector searches, or None where there can be no face."""
    width, height = view.size
    if min(width, height) < _LEAST_SIDE:
        return None
    scale = side / max(width, height)
    rgb = view.rgb(WHOLE, max(round(width * scale), 8), max(round(height * scale), 8))
    return rgb if rgb.max() > BLACK else None


def _guess(rgb: Array) -> Detection:
    """A caller's face is about half the shorter side, near the middle, and redder than the rest of the picture."""
    _, height, width = rgb.shape
    rgb = rgb[:, ::2, ::2]
    across, down = (np.arange(0.5, count) / count for count in rgb.shape[:0:-1])
    side = min(width, height) * (0.34 if width > height else 0.52)
    size = side / width, 1.3 * side / height
    redness = (rgb[0] - rgb[1]) / (np.tensordot(LUMA, rgb, 1) + 0.15)
    likely = 0.01 + np.clip(redness - np.median(redness), 0, 0.2)
    home = x, y = 0.5, 0.52 if width > height else 0.6
    for _ in range(4):
        near = [
            np.exp(-(((places - at) / (0.6 * reach)) ** 2) - ((places - usual) / 0.3) ** 2)
            for places, at, reach, usual in zip((across, down), (x, y), size, home, strict=True)
        ]
        weights = likely * near[0] * near[1][:, None]
        x, y = float(weights.sum(axis=0) @ across / weights.sum()), float(weights.sum(axis=1) @ down / weights.sum())
    return Detection(Box(x - size[0] / 2, y - size[1] / 2, *size), 1.0, guessed=True)


@contextmanager
def _quiet(cv2: Any) -> Iterator[None]:
    """OpenCV 5 prints a warning for every network."""
    logging = getattr(cv2.utils, "logging", cv2)
    with _log_level:
        level = logging.getLogLevel()
        logging.setLogLevel(min(level, _ERRORS_ONLY))
        try:
            yield
        finally:
            logging.setLogLevel(level)


class Detector:
    """It loads nothing until it is used. With `retry`, a model that arrives later is taken up."""

    def __init__(self, notify: Notify, *, retry: bool = False) -> None:
        self._notify, self._retry = notify, retry
        self._model: bytes | None = None
        self._lacking = False
        self._networks: dict[tuple[int, int], Any] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_networks": {}, "_notify": ignore}

    def _load(self) -> None:
        try:
            model = read_model()
            if not hasattr(load_opencv(), "FaceDetectorYN"):
                raise LivefxError("OpenCV does not load")
            self._model = model
        except LivefxError as error:
            if not self._lacking:
                cure = worded(command_line="See `livefx doctor`.", python="Call livefx.download_model().")
                self._notify(f"faces cannot be found, because {error}. The look does without. {cure}")
            self._lacking = True

    def _network(self, size: tuple[int, int]) -> Any:
        """One for each size, since changing the size costs as much as making one."""
        if size not in self._networks:
            cv2, model = load_opencv(), np.frombuffer(self._model or b"", np.uint8)
            with _quiet(cv2):
                network = cv2.FaceDetectorYN.create("onnx", model, model[:0], size, _LEAST_SCORE)
            self._networks = {**dict(list(self._networks.items())[-3:]), size: network}
        return self._networks[size]

    def __call__(self, rgb: Array) -> list[Detection]:
        """In a `small_picture`."""
        if self._model is None and (self._retry or not self._lacking):
            self._load()
        if self._model is None:
            return [_guess(rgb)]
        _, height, width = rgb.shape
        lift = np.float32(min(max(0.4 / (float(rgb[1, ::4, ::4].mean()) + 1e-3), 1.0), _MOST_LIFT))
        lifted = rgb if lift == 1 else rgb * lift / (1 + (lift - 1) * rgb)
        rows = self._network((width, height)).detect(np.stack(list(to_codes(lifted)[::-1]), axis=-1))[1]
        return [
            Detection(Box(*(row[:4] / (width, height, width, height)).tolist()), float(row[-1]))
            for row in (() if rows is None else rows)
            if row[2] > 1 and row[3] > 1
        ]
