"""Checking that a detected face shows bare human skin. The detector also finds masks, cats, statues and sepia
prints.
"""

import numpy as np

from livefx.color.pixels import LUMA, Array, Pixels, fade_in
from livefx.metering.face import WHOLE, Face

_LOG_OFFSET = np.float32(0.06)  # Values gain this before their logarithm is taken, or dark noise would dominate.
_TONE_OFFSET = 0.2  # The mean tone gains this before a deviation is divided by it, for the same reason.
_USUAL_SKIN = np.array([0.45, 0.2])  # This is skin's warmth and redness, as `_colours` gives them.

# These regions are given by their left, top, right and bottom edges, in shares of the face's box.
_BROW = 0.3, 0.12, 0.7, 0.4
_LOWER_FACE = 0.22, 0.56, 0.78, 0.86
_EYES_TO_CHIN = 0.2, 0.25, 0.8, 0.88
_MOUTH = 0.3, 0.66, 0.7, 0.9
_LIPS_PERCENTILE = 85  # This percentile of the mouth's redness stands for the lips.

# Each pair below is the range of one measure over which a doubt fades in. These four suggest a face mask.
_OTHER_COLOUR = 0.52, 0.75  # The lower face differs from the brow by this much in colour.
_FARTHER_FROM_SKIN = 0.05, 0.25  # It is also this much less like skin. Otherwise hair or a hat covers the brow.
_MUCH_DARKER = 1.0, 1.35  # The lower face is darker than the brow by this many stops of encoded tone.
_FEATURELESS = 0.115, 0.095  # The lower face's log tone has this little deviation. Lips and nostrils give more.
# These three suggest an animal, a statue or a tinted print.
_ONE_HUE = 0.018, 0.011  # The face's colours stray this little from a single tint. Lips and eyes stray more.
_NO_LIPS = -0.03, -0.07  # The mouth is redder than the cheeks by only this much. A muzzle is paler than they are.
_UNSURE_DETECTOR = 0.86, 0.76  # The detector's score is this low. Pets score lower than people do.


def _colours(pixels: Pixels) -> Array:
    """Return each pixel's log tone, warmth and redness."""
    red, green, blue = np.log2(pixels + _LOG_OFFSET)
    return np.array([np.log2(LUMA @ pixels + _LOG_OFFSET), red - blue, red - green])


def _brighter_half(pixels: Pixels) -> Array:
    """Return the mean of `_colours` over the brighter half, which leaves out brows, glasses and shadows."""
    colours = _colours(pixels)
    return np.asarray(colours[:, colours[0] >= np.median(colours[0])].mean(axis=1))


def evidence(patch: Array) -> tuple[float, ...]:
    """Return the first six measures whose ranges are named at the top of this file, in that order."""
    face = Face(WHOLE, 1.0, patch)
    lower_pixels = face.region(*_LOWER_FACE)
    brow, lower = _brighter_half(face.region(*_BROW)), _brighter_half(lower_pixels)
    other_colour = np.linalg.norm(lower[1:] - brow[1:])
    farther = np.linalg.norm(lower[1:] - _USUAL_SKIN) - np.linalg.norm(brow[1:] - _USUAL_SKIN)
    darker = brow[0] - lower[0]
    detail = _colours(lower_pixels)[0].std()

    # In a tinted print, redness is a smooth function of tone. What a parabola cannot explain is real colour.
    inner = face.region(*_EYES_TO_CHIN)
    tone, redness = LUMA @ inner, inner[0] - inner[1]
    terms = np.array([np.ones_like(tone), tone, tone * tone]).T
    stray = redness - terms @ np.linalg.lstsq(terms, redness)[0]
    hues = stray.std() / (tone.mean() + _TONE_OFFSET)

    lips = np.percentile(_colours(face.region(*_MOUTH))[2], _LIPS_PERCENTILE) - np.median(_colours(face.skin())[2])
    return tuple(map(float, (other_colour, farther, darker, detail, hues, lips)))


def judge(patch: Array, score: float) -> tuple[float, float]:
    """Return `Face.bare` and `Face.coloured` for a face's patch and the detector's score."""
    other_colour, farther, darker, detail, hues, lips = evidence(patch)
    covered = max(
        fade_in(other_colour, *_OTHER_COLOUR) * fade_in(farther, *_FARTHER_FROM_SKIN),
        fade_in(darker, *_MUCH_DARKER),
        fade_in(detail, *_FEATURELESS),
    )
    not_skin = max(fade_in(hues, *_ONE_HUE), fade_in(lips, *_NO_LIPS), fade_in(score, *_UNSURE_DETECTOR))
    return 1 - covered, 1 - not_skin
