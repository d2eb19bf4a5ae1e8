"""Laying the panels over the picture. A panel is drawn again only when what it shows has changed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
from PIL import Image

from livefx.color.pixels import Array
from livefx.jobs.drawing import histogram_picture
from livefx.live.preset_browser import Thumbnail
from livefx.studio import panels
from livefx.studio.state import State
from livefx.studio.views import Composition

_MARGIN, _GAP = 14, 6


@dataclass(frozen=True)
class Status:
    """What the overlay shows besides the state."""

    title: str = ""
    pace: str = ""
    marks: tuple[str, ...] = ()
    recorded_seconds: float | None = None
    level: float | None = None
    reference: Thumbnail | None = None
    notices: tuple[str, ...] = ()
    tick: int = field(default=0, compare=False)
    """The histograms are drawn again when this changes."""


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes:02}:{second:02}"


class _Layer:
    def __init__(self, image: Image.Image) -> None:
        self.width, self.height = image.size
        pixels = np.frombuffer(image.tobytes(), np.uint8).reshape(self.height, self.width, 4)
        self._color = cv2.cvtColor(pixels, cv2.COLOR_RGBA2BGR)
        self._through = cv2.cvtColor(255 - pixels[..., 3], cv2.COLOR_GRAY2BGR)

    def lay(self, canvas: Array, x: float, y: float) -> None:
        left, top = max(round(x), 0), max(round(y), 0)
        under = canvas[top : top + self.height, left : left + self.width]
        if under.size:
            part = np.s_[: under.shape[0], : under.shape[1]]
            cv2.add(cv2.multiply(under, self._through[part], scale=1 / 255), self._color[part], dst=under)


def _reference(thumbnail: Thumbnail, scale: float) -> Image.Image:
    width, height = thumbnail.image.size
    shrink = min(150 / width, 100 / height)
    return panels.framed(thumbnail.image, thumbnail.caption, (width * shrink, height * shrink), scale)


class Overlay:
    def __init__(self) -> None:
        self._layers: dict[Any, _Layer] = {}

    def draw(self, composition: Composition, state: State, status: Status) -> None:
        canvas = composition.canvas
        height, width, _ = canvas.shape
        scale = min(max(height / 720, 0.85), width / 690, height / 470)
        margin, gap = _MARGIN * scale, _GAP * scale
        earlier, self._layers = self._layers, {}

        def layer(drawer: Callable[..., Image.Image], *facts: Any, key: Any = None, **more: Any) -> _Layer:
            key = (key or (drawer, facts, *more.values())), scale
            self._layers[key] = earlier.get(key) or _Layer(drawer(*facts, scale, **more))
            return self._layers[key]

        right = []
        if status.recorded_seconds is not None:  # even with the overlay hidden: nobody should record unawares
            level = None if status.level is None else round(status.level * 12) / 12
            right.append(layer(panels.recording, clock(status.recorded_seconds), level))
        corner = (
            [layer(self._histogram, composition.picture, key=("histogram", status.tick))] if state.histograms else []
        )
        if state.overlay:
            right += [layer(panels.label, status.pace)] if status.pace else []
            right += [layer(panels.label, mark, color=panels.ACCENT) for mark in status.marks]
            right += [layer(_reference, status.reference)] if status.reference else []
            room = height / scale - 2 * _MARGIN - 40
            if state.menu is not None:
                layer(panels.menu, state.menu, room).lay(canvas, margin, margin)
            elif not state.help:
                key = state.look, state.effect, state.slider, status.title, room
                layer(panels.chain, state, status.title, room, key=key).lay(canvas, margin, margin)
            for caption, middle in composition.captions:
                tag = layer(panels.label, caption)
                tag.lay(canvas, middle - tag.width / 2, height - margin - tag.height)
        top = margin
        for each in right:
            each.lay(canvas, width - margin - each.width, top)
            top += each.height + gap
        bottom = height - margin - (30 * scale + gap) * bool(composition.captions)
        for each in corner:
            each.lay(canvas, width - margin - each.width, bottom - each.height)
        if state.help:
            keys = layer(panels.key_help)
            keys.lay(canvas, (width - keys.width) / 2, (height - keys.height) / 2)
        free = width - sum(each.width + gap for each in corner)
        for text in reversed(status.notices if state.overlay else ()):
            each = layer(panels.notice, text, free / scale - 2 * _MARGIN)
            each.lay(canvas, min((width - each.width) / 2, free - margin - each.width), bottom - each.height)
            bottom -= each.height + gap

    @staticmethod
    def _histogram(bgr: Array, scale: float) -> Image.Image:
        step = max(len(bgr) // 120, 1)
        return panels.framed(histogram_picture(bgr[::step, ::step, ::-1], 256, 80), "RGB", (220, 80), scale)
