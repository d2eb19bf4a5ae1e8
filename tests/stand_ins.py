"""A drawn caller, and a detector and a segmenter that know it by its colours. They need no model and no footage."""

import numpy as np

from livefx.engine.analysis.detector import Detection
from livefx.metering.face import WHOLE, Box
from tools.quality.measures import codes, to_light, to_signal

WIDTH, HEIGHT = 256, 144
FACE_WIDTH, FACE_HEIGHT = 40, 52
_DOWN, _ACROSS = np.mgrid[:HEIGHT, :WIDTH]


def room(seed=0):
    """A bright, cool wall with shelves of grey things, a window and a black corner. Nothing in it is reddish."""
    rng = np.random.default_rng(seed)
    tones = rng.uniform(120, 225, (6, 8)).repeat(24, 0).repeat(32, 1) + 14 * np.sin(_ACROSS / 1.5) * (_DOWN > 30)
    tones[:30, 200:], tones[120:, :24] = 253, 4
    return tones[..., None] * [0.99, 1, 1]


def _ellipse(x, y, width, height):
    return np.hypot((_ACROSS - x) / width, (_DOWN - y) / height) * 2


def outline(x=128, y=62):
    return (_ellipse(x, y, FACE_WIDTH, FACE_HEIGHT) < 1) | (_ellipse(x, y + 76, 110, 104) < 1)


def cheeks(x=128, y=62):
    return np.s_[y : y + 8, x - 12 : x + 12]


def caller(*places, stops=0.0, behind=None):
    """8-bit RGB with a person at each place, so many stops too dark. With no places given, there is one."""
    rgb = room() if behind is None else behind.astype(float)
    for x, y in places or [(128, 62)]:
        head = _ellipse(x, y, FACE_WIDTH, FACE_HEIGHT)
        person = (
            np.where(head[..., None] < 1, (205, 150, 125), (70, 40, 130))
            * (1.08 - 0.25 * head.clip(0, 1) ** 2)[..., None]
        )
        person[(head < 1) & (y - 19 > _DOWN)] = 60, 36, 24
        for side in (-9, 9):
            person[_ellipse(x + side, y - 6, 10, 5) < 1] = 45, 26, 20
        person[_ellipse(x, y + 14, 16, 6) < 1] = 150, 65, 62
        person = 255 * to_signal(to_light(codes(person)) / 2**stops)
        rgb = np.where(outline(x, y)[..., None], person, rgb)
    return codes(rgb)


def _is_skin(rgb):
    return (rgb[0] > 1.15 * rgb[1]) & (rgb[0] > 1.15 * rgb[2]) & (rgb[0] > 0.03)


class Detector:
    """Finds each upright patch of reddish pixels that is taller than it is wide."""

    def __call__(self, view, side):
        width, height = view.size
        skin, found = _is_skin(view.rgb(WHOLE, width, height)), []
        edges = np.flatnonzero(np.diff(skin.sum(axis=0) > 3, prepend=False, append=False))
        for left, right in edges.reshape(-1, 2):
            top, bottom = np.flatnonzero(skin[:, left:right].any(axis=1))[[0, -1]]
            hair, chin = (view.rgb(WHOLE, width, height)[0, row, (left + right) // 2] for row in (top + 3, bottom - 3))
            if 1.1 < (bottom - top) / (right - left) < 1.6 and hair < chin:
                box = Box(left / width, top / height, (right - left) / width, (bottom + 1 - top) / height)
                found.append(Detection(box, 0.93))
        return found


class Segmenter:
    """Marks skin, and the violet of the caller's jumper."""

    def __call__(self, rgb):
        return np.float32(_is_skin(rgb) | ((rgb[2] > 1.5 * rgb[1]) & (rgb[0] > 1.1 * rgb[1])))
