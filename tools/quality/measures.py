"""The measures that all parts share. Pictures are 8-bit RGB, and the colour arithmetic is independent of livefx's."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from livefx import Filter, Look
from livefx.color.pixels import Array
from tools import footage

Stream = Callable[[Array, float], Array]
"""Filters one run of frames. It takes a picture and its time in seconds, and returns a picture."""
Method = Callable[[], Stream]
"""Starts a new stream."""

RGB_TO_XYZ = np.array(
    [[0.4123908, 0.3575843, 0.1804808], [0.2126390, 0.7151687, 0.0721923], [0.0193308, 0.1191948, 0.9505322]]
)


def ours(look: Look | str) -> Method:
    def start() -> Stream:
        fx = Filter(look, threads=1)
        return lambda rgb, seconds: fx(rgb[..., ::-1], seconds)[..., ::-1]

    return start


def ours_on_stills(look: Look | str) -> Method:
    """Like `ours`, but one filter is reset for each stream, so the models load once. Use one stream at a time."""
    fx = Filter(look, order="rgb", threads=1)

    def start() -> Stream:
        fx.reset()
        return fx

    return start


def table(headings: Sequence[str], rows: Mapping[str, Iterable[float]]) -> str:
    """Format rows of figures as a Markdown table."""
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)]]
    lines += [[name, *(f"{each:z.{2 if abs(each) < 3 else 1}f}" for each in row)] for name, row in rows.items()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def to_light(rgb: Array) -> Array:
    """Decode sRGB, given as uint8 or as floats from 0 to 1, to linear light."""
    if rgb.dtype == np.uint8:
        return np.asarray(to_light(np.arange(256) / 255)[rgb])
    values = rgb.astype(np.float64)
    return np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)


def to_signal(light: Array) -> Array:
    return np.where(light > 0.0031308, 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055, 12.92 * light)


def to_lab(rgb: Array) -> Array:
    xyz = to_light(rgb) @ (RGB_TO_XYZ.T / RGB_TO_XYZ.sum(axis=1))
    x, y, z = np.moveaxis(np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def delta_e(first: Array, second: Array) -> Array:
    return np.asarray(np.linalg.norm(to_lab(first) - to_lab(second), axis=-1))


def chroma(rgb: Array) -> Array:
    return np.asarray(np.linalg.norm(to_lab(rgb)[..., 1:], axis=-1))


def codes(values: Array) -> Array:
    return np.asarray(np.clip(np.rint(values), 0, 255), np.uint8)


def once(method: Method, rgb: Array) -> Array:
    return method()(rgb, 0.0)


def play(method: Method, pictures: Iterable[Array], fps: float = 30) -> list[Array]:
    stream = method()
    return [stream(rgb, number / fps) for number, rgb in enumerate(pictures)]


def blinking(rgb: Array, number: int, fps: float) -> tuple[Array, slice]:
    """Draw a lamp that covers 8% of the frame and blinks three times a second. Also return the rows that it spares."""
    height, width, _ = rgb.shape
    frame = rgb.copy()
    frame[: height * 2 // 5, : width // 5] = (255, 235, 190) if int(number / fps * 6) % 2 else (20, 20, 20)
    return frame, np.s_[height * 2 // 5 :]


def walking(rgb: Array, number: int, fps: float) -> tuple[Array, slice]:
    """Draw an orange figure that crosses the frame in a second and a half. Also return the rows that it spares."""
    height, width, _ = rgb.shape
    frame, left = rgb.copy(), int((number / fps / 1.5 - 0.3) * 1.3 * width)
    frame[height // 4 :, max(left, 0) : max(left + width // 4, 0)] = (215, 120, 30)
    return frame, np.s_[: height // 4]


def flicker(
    method: Method, rgb: Array, event: Callable[[Array, int, float], tuple[Array, slice]], fps: float = 30
) -> float:
    """Return the largest mean ΔE of the untouched background from one frame to the next."""
    shots = [event(rgb, number, fps) for number in range(int(2 * fps))]
    results = [frame[shots[0][1]][::2, ::2] for frame in play(method, (frame for frame, _ in shots), fps)]
    return max(float(delta_e(old, new).mean()) if (old != new).any() else 0.0 for old, new in pairwise(results))


def after_cut(method: Method, first: Array, second: Array) -> float:
    """Return the mean ΔE between the first frame after a cut and the picture once it has settled."""
    results = play(method, [first] * 5 + [second] * 60, fps=15)
    return float(delta_e(results[5], results[-1]).mean())


def wall_noise(method: Method, tint: Sequence[int], scene: Array | None = None) -> float:
    """Return the factor by which a flat wall's noise grows, in RGB or in Lab, whichever is larger.

    The wall fills the picture, or two thirds of it if a scene is given.
    """
    height, width, _ = (120, 160, 3) if scene is None else scene.shape
    wall = np.s_[:, : width if scene is None else width * 2 // 3]
    rgb = codes(np.random.default_rng(1).normal(tint, 2.5, (height, width, 3)))
    if scene is not None:
        rgb[:, wall[1].stop :] = scene[:, wall[1].stop :]
    pair = once(method, rgb)[wall], rgb[wall]
    spreads = [[np.sqrt(space(each).var(axis=(0, 1)).sum()) for each in pair] for space in (np.asarray, to_lab)]
    return float(max(after / before for after, before in spreads))


def wall_tints() -> list[tuple[int, ...]]:
    """Return the colours of nearly neutral walls, from dark to light, tinted all round the hue circle."""
    angles = np.radians(np.arange(0, 360, 45))[:, None] + np.radians([0, 120, 240])
    return [
        tuple(codes(level + depth * row))
        for level, depth in ((50, 7), (130, 8), (150, 15), (215, 13))
        for row in np.cos(angles)
    ]


def worst_wall_noise(method: Method) -> float:
    """Return the worst `wall_noise` of several walls, alone and beside a scene."""
    scene = footage.picture(footage.BALANCED[0], 160)
    return max(wall_noise(method, tint, view) for tint in wall_tints() for view in (None, scene))


def worst_flicker(method: Method) -> float:
    """Return the worst `flicker` in three scenes, at 15 frames a second."""
    scenes = [footage.picture(name, 160) for name in footage.BALANCED[:3]]
    return max(flicker(method, rgb, event, 15) for rgb in scenes for event in (blinking, walking))
