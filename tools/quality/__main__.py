"""Prints the tables of docs/quality.md: the guarded effects beside the textbook ones and other tools'.

    pip install color-matcher
    LIVEFX_MEDIA=FOLDER python -m tools.quality

color-matcher is under the GPL, so it is no dependency of livefx, and only this report loads it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from livefx import Look
from livefx.effects import Autumn, Awb, Effect, Ehsi, Transfer
from tools import footage
from tools.quality import measures, peers
from tools.quality.measures import Method, chroma, codes, delta_e, once, to_lab

Column = Callable[[Method], float]


def _pictures(side: int = 480) -> list[np.ndarray]:
    return [footage.picture(name, side) for name in footage.BALANCED]


def _guarded(effect: Effect) -> Method:
    return measures.ours(Look([effect]))


def _textbook(effect: Effect) -> Method:
    each_frame_alone = {"smoothing_seconds": 0} if "smoothing_seconds" in effect.settings() else {}
    return _guarded(replace(effect, guard=False, **each_frame_alone))


@cache
def _balance(method: Method) -> tuple[float, float]:
    return measures.balance(method, _pictures())


def _flicker(method: Method) -> float:
    events = measures.blinking, measures.walking
    return max(measures.flicker(method, rgb, event) for rgb in _pictures(240)[:4] for event in events)


def _wall_noise(method: Method) -> float:
    views = None, _pictures(160)[0]
    return max(measures.wall_noise(method, tint, view) for tint in measures.wall_tints() for view in views)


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


@cache
def _matching(method: Method) -> np.ndarray:
    return 100 * np.array([measures.matching(method, rgb, footage.picture(footage.REFERENCE)) for rgb in _pictures()])


_NOISE: dict[str, Column] = {"wall noise ×": _wall_noise}
_STEADINESS = {**_NOISE, "flicker ΔE": _flicker}


def _table(title: str, methods: dict[str, Method], columns: dict[str, Column]) -> None:
    print(f"| {title} | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, method in methods.items():
        figures = (column(method) for column in columns.values())
        print(f"| {name} | {' | '.join(f'{each:.{2 if abs(each) < 10 else 0}f}' for each in figures)} |", flush=True)
    print()


def main() -> None:
    _table(
        "White balance",
        {
            "**`awb`**": _guarded(Awb()),
            **{f"Textbook {method}": _textbook(Awb(method=method)) for method in ("gray-world", "percentile")},
            "FFmpeg `grayworld`": peers.ffmpeg("grayworld"),
            "FFmpeg `normalize`": peers.ffmpeg("normalize"),
        },
        {
            "change to balanced pictures": lambda method: _balance(method)[0],
            "cast removed %": lambda method: 100 * _balance(method)[1],
            **_STEADINESS,
        },
    )
    _table(
        "Contrast",
        {
            "**`ehsi`**": _guarded(Ehsi()),
            "Textbook": _textbook(Ehsi(s_curve=1)),
            "FFmpeg `normalize`": peers.ffmpeg("normalize"),
        },
        {
            "contrast of dull pictures ×": _opening,
            "chroma gained near black and white": _tint_at_the_ends,
            **_STEADINESS,
        },
    )
    bare = Autumn(hue_shift=-40, sky_lightness=0.6, foliage_hues=(100, 140), sky_hues=(210, 240))
    _table(
        "Hue shift",
        {"**`autumn`**": _guarded(Autumn()), "Textbook": _textbook(bare)},
        {"foliage turns °": _foliage_turn, "sky darkens %": _sky_darkening, "skin moves ΔE": _skin_change, **_NOISE},
    )
    path, reference = footage.find(footage.REFERENCE), footage.picture(footage.REFERENCE, 240)
    transfers = {method: Transfer(reference=path, method=method) for method in ("reinhard", "mkl", "histogram")}
    _table(
        "Reference",
        {
            **{f"**`transfer`**, {method}": _guarded(effect) for method, effect in transfers.items()},
            **{f"Textbook {method}": _textbook(effect) for method, effect in transfers.items()},
            **{f"color-matcher {method}": peers.color_matcher(reference, method) for method in ("reinhard", "mkl")},
        },
        {
            "gap closed %, least": lambda method: _matching(method)[:, 0].min(),
            "newly clipped %, most": lambda method: _matching(method)[:, 1].max(),
            **_STEADINESS,
        },
    )


if __name__ == "__main__":
    main()
