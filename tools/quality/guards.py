"""Compares `ehsi` and `autumn` with their textbook forms."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from livefx import Look
from livefx.effects import Autumn, Effect, Ehsi
from tools import footage
from tools.quality import measures
from tools.quality.measures import Method, chroma, codes, delta_e, once, to_lab


def _pictures(side: int = 480) -> list[np.ndarray]:
    return [footage.picture(name, side) for name in footage.BALANCED]


def _guarded(effect: Effect) -> Method:
    return measures.ours(Look([effect]))


def _textbook(effect: Effect) -> Method:
    each_frame_alone = {"smoothing_seconds": 0} if "smoothing_seconds" in effect.settings() else {}
    return _guarded(replace(effect, guard=False, **each_frame_alone))


def _opening(method: Method) -> float:
    dull = [codes(rgb * 0.4 + offset) for rgb in _pictures(240) for offset in (0, 75, 150)]
    return float(np.mean([once(method, rgb).mean(axis=2).std() / rgb.mean(axis=2).std() for rgb in dull]))


def _tint_at_the_ends(method: Method) -> float:
    gains = []
    for rgb in _pictures(240):
        ends = (rgb.max(axis=2) < 26) | (rgb.min(axis=2) > 229)
        gains.append((chroma(once(method, rgb)) - chroma(rgb))[ends].max(initial=0))
    return float(max(gains))


def _on_swatch(method: Method, *color: int) -> tuple[np.ndarray, np.ndarray]:
    rgb = np.full((1, 1, 3), color, np.uint8)
    return rgb[0, 0], once(method, rgb)[0, 0]


def _foliage_turn(method: Method) -> float:
    before, after = (np.arctan2(*to_lab(each)[:0:-1]) for each in _on_swatch(method, 87, 108, 67))
    return float(np.degrees(before - after))


def _sky_darkening(method: Method) -> float:
    before, after = (to_lab(each)[0] for each in _on_swatch(method, 98, 122, 157))
    return float(100 * (1 - after / before))


def _skin_change(method: Method) -> float:
    return max(float(delta_e(*_on_swatch(method, *skin))) for skin in ((115, 82, 68), (194, 150, 130)))


def tables() -> Iterator[str]:
    contrasts = {"**`ehsi`**": _guarded(Ehsi()), "Bare formula": _textbook(Ehsi(s_curve=1))}
    measured = _opening, _tint_at_the_ends, measures.worst_wall_noise, measures.worst_flicker
    yield measures.table(
        ("Contrast", "dull pictures ×", "chroma gained near black and white", "wall noise ×", "flicker"),
        {name: [measure(method) for measure in measured] for name, method in contrasts.items()},
    )
    bare = Autumn(hue_shift=-40, sky_lightness=0.6, foliage_hues=(100, 140), sky_hues=(210, 240))
    shifts = {"**`autumn`**": _guarded(Autumn()), "Bare formula": _textbook(bare)}
    measured = _foliage_turn, _sky_darkening, _skin_change, measures.worst_wall_noise
    yield measures.table(
        ("Hue shift", "foliage turns °", "sky darkens %", "skin moves, ΔE", "wall noise ×"),
        {name: [measure(method) for measure in measured] for name, method in shifts.items()},
    )
