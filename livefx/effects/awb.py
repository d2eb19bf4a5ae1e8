"""Automatic white balance."""

from math import sqrt, tanh
from typing import Annotated, Literal, NamedTuple

import numpy as np

from livefx.color.cast import Belief, believe, shipped_weights
from livefx.color.cells import CAMERA_TO_SRGB, SRGB_TO_CAMERA, Cells, cast_of, cells_of, light_of, to_camera
from livefx.color.correction import SkinCast, cast_to_remove, grey_evidence, toward_walls, with_skin
from livefx.color.fastmath import single, smoothstep, unit
from livefx.color.illuminant import could_be_grey, estimate_gains
from livefx.color.lab import SRGB_TO_XYZ
from livefx.color.pixels import LUMA, Array, Floats, Matrix, Pixels, affine, fade_in, floats, transform
from livefx.effects.base.effect import AdaptiveEffect
from livefx.effects.base.settings import about, within
from livefx.effects.learned.features import features_around
from livefx.effects.learned.network import shipped_network
from livefx.jit import inline, kernel
from livefx.metering.face import Face
from livefx.metering.sample import Sample

_GUARDED_GAINS = (0.55, 2.1)  # The guard keeps a formula's gains in this range, so that no channel is wiped out.
_KELVIN = (1000, 25_000)  # Colour temperatures are clipped to this range.
_DARKEST = 1e-6  # A channel counts as at least this bright, so that its gain is finite.
_NEARLY_CLIPPED = single(0.8)  # A channel starts to count as clipped at this value.
_CLIPPING_RANGE = single(0.2)  # It counts as wholly clipped this much higher.
_TOE = single(0.03)  # This gives the parabola of `_balance_light` a slope at black, so noise there is not multiplied.
_CAMERA_LUMA = LUMA @ CAMERA_TO_SRGB
_LOG_ODDS_SCALE = 4  # The room's log odds are divided by this and squashed, as an input to the second network.
_FAINT_CAST = 0.03  # The two networks count as agreeing on a cast that is smaller than this many stops.
_MOST_AGREEMENT = 0.95  # The second network may multiply the first one's cast by no more than this.
_SHADOW_LIGHT = 0.002  # This linear light is added to skin, so that the colour of a dark face does not run wild.

# Each pair below is the range over which a rule fades in.
_COLOURFUL_STOPS = 0.01, 0.05  # A picture that is nearer to grey is black and white, and has no cast to remove.
_ROOM_IN_VIEW = 0.5, 0.2  # The room's warmth counts as evidence when faces cover this little of the picture.
_SKIN_ABOVE_BLACK = 0.04, 0.15  # Skin shows its colour when its brightest channel is this far above black.
_SKIN_BELOW_WHITE = 1.0, 0.92  # That channel must also be this far below clipping.
_SCREEN_LIT = 0.15, -0.1  # A face whose warmth less its tint is this low may be lit by a screen.

# Such a face is left out when the room's light is judged.
_LEFT_OUT_SHARE = 0.95  # Its pixels lose this share of their weight. The rest serves if it fills the picture.
_BOX_EDGE_SLOPE = single(6.0)  # The weight changes by 1 over a sixth of the box's side.
_BOX_PEAK = single(4.0)  # With that slope, this leaves out all of the box and fades to nothing just outside it.


@inline
def _whitened(before: float, after: float, brightest: float) -> float:
    """Keep a clipped channel from falling below the others. It may really have been far brighter than it shows."""
    return unit(
        after + smoothstep((before - _NEARLY_CLIPPED) / _CLIPPING_RANGE) * max(min(brightest, before) - after, 0.0)
    )


@inline
def _store(pixels: Pixels, i: int, red: float, green: float, blue: float) -> None:
    top = max(red, green, blue)
    pixels[0, i], pixels[1, i], pixels[2, i] = (
        _whitened(pixels[0, i], red, top),
        _whitened(pixels[1, i], green, top),
        _whitened(pixels[2, i], blue, top),
    )


@kernel
def _balance(pixels: Pixels, red_gain: float, green_gain: float, blue_gain: float) -> None:
    for i in range(pixels.shape[1]):
        _store(pixels, i, pixels[0, i] * red_gain, pixels[1, i] * green_gain, pixels[2, i] * blue_gain)


@inline
def _encoded(light: float) -> float:
    """Undo the parabola of `_balance_light`."""
    return single(sqrt(max(light, 0.0) + 0.25 * _TOE * _TOE)) - 0.5 * _TOE


@kernel
def _balance_light(pixels: Pixels, matrix: Matrix) -> None:
    """Apply a matrix in linear light, which is taken as a parabola of the code. That is far faster than
    sRGB's curve.
    """
    m00, m01, m02, m10, m11, m12 = matrix[0, 0], matrix[0, 1], matrix[0, 2], matrix[1, 0], matrix[1, 1], matrix[1, 2]
    m20, m21, m22 = matrix[2, 0], matrix[2, 1], matrix[2, 2]
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        r, g, b = r * (r + _TOE), g * (g + _TOE), b * (b + _TOE)
        red, green, blue = m00 * r + m01 * g + m02 * b, m10 * r + m11 * g + m12 * b, m20 * r + m21 * g + m22 * b
        _store(pixels, i, _encoded(red), _encoded(green), _encoded(blue))


def _trust(face: Face) -> float:
    return face.weight * face.bare * face.coloured


@kernel
def _leave_out(wanted: Matrix, left: float, top: float, width: float, height: float, amount: float) -> None:
    """Reduce the weights in `wanted` by the share `amount` inside a box with soft edges."""
    rows, columns = wanted.shape
    for y in range(rows):
        inside = amount * unit(
            _BOX_PEAK - _BOX_EDGE_SLOPE * abs(((single(y) + 0.5) / single(rows) - top) / height - 0.5)
        )
        for x in range(columns if inside > 0.0 else 0):
            across = ((single(np.int32(x)) + 0.5) / single(columns) - left) / width
            wanted[y, x] *= 1.0 - inside * unit(_BOX_PEAK - _BOX_EDGE_SLOPE * abs(across - 0.5))


def _room(sample: Sample, skins: list[SkinCast]) -> Matrix:
    """Return how much each pixel says about the room's light. A blue or magenta face may show a screen's instead."""
    wanted = floats(sample.in_picture)
    for face, skin in zip(sample.faces, skins, strict=True):
        _leave_out(wanted, *face.box, _LEFT_OUT_SHARE * _trust(face) * fade_in(skin.warmth - skin.tint, *_SCREEN_LIT))
    return wanted


def _skin_of(face: Face) -> SkinCast:
    pixels = face.skin()
    pixels.sort()
    colour = floats(pixels[:, pixels.shape[1] // 2, None])
    brightest = max(colour[:, 0].tolist())
    shows_colour = fade_in(brightest, *_SKIN_ABOVE_BLACK) * fade_in(brightest, *_SKIN_BELOW_WHITE)
    to_camera(colour)
    warmth, tint = cast_of(colour[:, 0] + _SHADOW_LIGHT).tolist()
    return SkinCast(warmth, tint, _trust(face) * shows_colour)


def balance_as_a_camera(pixels: Pixels, gains: Array) -> None:
    """Apply gains ahead of a typical camera's matrix, as the camera's own white balance would."""
    _balance_light(pixels, floats(CAMERA_TO_SRGB * gains @ SRGB_TO_CAMERA))


def gains_against(cast: Array) -> Array:
    """Return the camera's gains that take out this warmth and tint, and keep a grey's luminance."""
    gains = light_of(-cast)
    return np.asarray(gains / (_CAMERA_LUMA @ gains))


def _judge(sample: Sample, wanted: Matrix) -> tuple[Belief, Cells]:
    """Estimate the cast from the pixels, each weighted by `wanted`."""
    cells = cells_of(sample.grid, wanted)
    return toward_walls(believe(cells, shipped_weights()), cells), cells


def room_cast(sample: Sample) -> Array:
    """Return the warmth and tint to remove, judged without faces, followed by five numbers that say how sure
    that is.
    """
    return _room_cast(*_judge(sample, floats(sample.in_picture)))


def _room_cast(belief: Belief, cells: Cells) -> Array:
    share = fade_in(cells.colourfulness, *_COLOURFUL_STOPS) * grey_evidence(belief, cells)
    sureness = tanh(belief.log_odds / _LOG_ODDS_SCALE), *belief[1:]
    return np.array([*np.multiply(cast_to_remove(belief), share), *sureness])


def _cast_given_skin(sample: Sample, belief: Belief, cells: Cells) -> Array:
    """Return the room's cast, as far as removing it would leave the faces a natural colour."""
    skins = list(map(_skin_of, sample.faces))
    wanted = _room(sample, skins)
    if not np.array_equal(wanted, sample.in_picture):
        # Where faces fill => If faces fill the picture, its warmth is just theirs, and is not separate evidence.
        belief, cells = _judge(sample, wanted)
    # Where faces fill the picture, its warmth is their own, and no second witness.
    room = fade_in(sum(face.box.width * face.box.height * face.weight for face in sample.faces), *_ROOM_IN_VIEW)
    share = fade_in(cells.colourfulness, *_COLOURFUL_STOPS)
    return np.asarray(np.multiply(cast_to_remove(with_skin(belief, skins, cells.warmth * room)), share))


def _cast(sample: Sample) -> Array:
    """Return the warmth and tint to remove. With faces, a second network that has learned people must agree.

    That network can tell a person lit by a screen from a blue cast. Alone, it would take beige paint for lamplight.
    """
    judged = _judge(sample, floats(sample.in_picture))
    room, total = _room_cast(*judged), sum(map(_trust, sample.faces))
    if not total:
        return room[:2]
    cast, agreed = _cast_given_skin(sample, *judged), 0.0
    for face in filter(_trust, sample.faces):
        second = shipped_network("cast")(np.concatenate([features_around(sample, face), floats(room)]))
        agreement = (second @ cast + _FAINT_CAST**2) / (cast @ cast + _FAINT_CAST**2)
        agreed += min(max(agreement, 0), _MOST_AGREEMENT) * _trust(face) / total
    return np.asarray(room[:2] + (cast * agreed - room[:2]) * min(total, 1))


def _kelvin(color: Array) -> float:
    """Return the correlated colour temperature, by the formula and constants of Hernández-Andrés et al. (1999).

    It is bounded, because the formula diverges far from daylight.
    """
    xyz = SRGB_TO_XYZ @ color
    x, y, _ = xyz / xyz.sum()
    n = max((x - 0.3366) / max(y - 0.1735, 1e-3), -2.0)
    terms = np.array([6253.80338, 28.70599, 0.00004]) * np.exp(-n / np.array([0.92159, 0.20039, 0.07125]))
    return float(np.clip(terms.sum() - 949.86315, *_KELVIN))


class Balance(NamedTuple):
    gains: Floats
    offsets: Floats


class Awb(AdaptiveEffect, name="awb", title="White balance"):
    """Automatic white balance, which removes a colour cast such as the orange of a lamp."""

    method: Annotated[
        Literal["auto", "gray-world", "percentile"],
        about("How the cast is found. auto has learned from real rooms and faces, and the rest are textbook formulas."),
    ] = "auto"
    percentile: Annotated[
        float,
        within(0, 100),
        about("For the percentile method: the percentile of each channel that counts as white.", step=1),
    ] = 96.0

    @property
    def _learned(self) -> bool:
        return self.guard and self.method == "auto"

    @property
    def uses_faces(self) -> bool:
        return self._learned

    @property
    def unused_settings(self) -> set[str]:
        return set() if self.method == "percentile" else {"percentile"}

    def _textbook(self, pixels: Pixels) -> tuple[Array, Array]:
        """Return the gains and offsets of the gray-world or the percentile formula."""
        if self.method == "gray-world":
            means = pixels.mean(axis=1, dtype=np.float64)
            return means.mean() / np.maximum(means, _DARKEST), np.zeros(3)
        light = np.maximum(np.percentile(pixels, self.percentile, axis=1), _DARKEST).astype(np.float64)
        gains = light[1] / light
        warmth = (_kelvin(light) - _kelvin(np.ones(3))) / 100
        return gains, np.array([max(1, warmth), 0, max(1, -warmth)]) * (gains - 1) / 255

    def measure(self, sample: Sample) -> Balance:
        if self._learned:
            return Balance(floats(gains_against(_cast(sample))), floats([0, 0, 0]))
        pixels = sample.lit() if self.guard else sample.visible()
        if self.method == "auto":
            gains = estimate_gains(pixels)
        elif self.guard:
            gains, _ = self._textbook(could_be_grey(pixels))
        else:
            return Balance(*map(floats, self._textbook(pixels)))
        gains = np.clip(gains / (gains @ LUMA), *_GUARDED_GAINS)
        return Balance(floats(gains), floats([0, 0, 0]))

    def apply(self, pixels: Pixels, statistics: Balance) -> None:
        if self._learned:
            balance_as_a_camera(pixels, statistics.gains)
        elif self.guard:
            _balance(pixels, *statistics.gains)
        else:
            transform(pixels, affine(np.diag(statistics.gains), statistics.offsets), 0.0, 1.0)
