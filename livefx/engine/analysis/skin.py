"""Proof that what the detector found is bare human skin. It also finds masked faces, cats, statues and sepia prints."""

import numpy as np

from livefx.color.pixels import LUMA, Array, Pixels, fade_in
from livefx.metering.face import WHOLE, Face

_OFFSET = np.float32(0.06)  # keeps the noise of dark pixels out of ratios
_USUAL_SKIN = np.array([0.45, 0.2])  # warmth and redness, as `_colours` gives them

# A pair is the range over which a doubt fades in.
_OTHER_COLOUR = 0.52, 0.75  # between the lower face and the brow
# The lower face than the brow; otherwise it is the brow that is covered, by hair or a hat.
_FARTHER_FROM_SKIN = 0.05, 0.25
_MUCH_DARKER = 1.0, 1.35  # stops of encoded tone, of the lower face under the brow
_FEATURELESS = 0.115, 0.095  # the deviation of the lower face's log tone; lips and nostrils give more
_ONE_HUE = 0.018, 0.011  # how far the face's colours stray from a single tint; lips and eyes stray more
_NO_LIPS = -0.03, -0.07  # how much redder the mouth is than the cheeks; a muzzle is paler
_UNSURE_DETECTOR = 0.86, 0.76  # pets score lower than people do


def _colours(pixels: Pixels) -> Array:
    """Each pixel's log tone, warmth and redness."""
    red, green, blue = np.log2(pixels + _OFFSET)
    return np.array([np.log2(LUMA @ pixels + _OFFSET), red - blue, red - green])


def _brighter_half(pixels: Pixels) -> Array:
    """The mean of `_colours` over the brighter half, which leaves out brows, glasses and shadows."""
    colours = _colours(pixels)
    return np.asarray(colours[:, colours[0] >= np.median(colours[0])].mean(axis=1))


def evidence(patch: Array) -> tuple[float, ...]:
    """The measures whose ranges are named at the top of this file, in that order, less the detector's score."""
    face = Face(WHOLE, 1.0, patch)
    lower_pixels = face.region(0.22, 0.56, 0.78, 0.86)
    brow, lower = _brighter_half(face.region(0.3, 0.12, 0.7, 0.4)), _brighter_half(lower_pixels)
    inner = face.region(0.2, 0.25, 0.8, 0.88)
    tone = LUMA @ inner
    terms = np.array([np.ones_like(tone), tone, tone * tone]).T
    stray = (redness := inner[0] - inner[1]) - terms @ np.linalg.lstsq(terms, redness)[0]
    return (
        float(np.linalg.norm(lower[1:] - brow[1:])),
        float(np.linalg.norm(lower[1:] - _USUAL_SKIN) - np.linalg.norm(brow[1:] - _USUAL_SKIN)),
        float(brow[0] - lower[0]),
        float(_colours(lower_pixels)[0].std()),
        float(stray.std() / (tone.mean() + 0.2)),
        float(np.percentile(_colours(face.region(0.3, 0.66, 0.7, 0.9))[2], 85) - np.median(_colours(face.skin())[2])),
    )


def judge(patch: Array, score: float) -> tuple[float, float]:
    """`Face.bare` and `Face.coloured`, for a face's patch and the detector's score."""
    other_colour, farther, darker, detail, hues, lips = evidence(patch)
    covered = max(
        fade_in(other_colour, *_OTHER_COLOUR) * fade_in(farther, *_FARTHER_FROM_SKIN),
        fade_in(darker, *_MUCH_DARKER),
        fade_in(detail, *_FEATURELESS),
    )
    not_skin = max(fade_in(hues, *_ONE_HUE), fade_in(lips, *_NO_LIPS), fade_in(score, *_UNSURE_DETECTOR))
    return 1 - covered, 1 - not_skin
