"""Measures the person mask against true outlines, and how well it confines an effect and the blur to the room."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from livefx import Look
from livefx.color.pixels import LUMA, Array
from livefx.effects import Defocus, Function, Gain
from tools.quality import people
from tools.quality.measures import delta_e, once, ours_on_stills, table
from tools.quality.people import ROOM, SKIN, Person

SHOW_MASK = Look([Gain(rgb=(0, 0, 0)), Function(function=np.ones_like, on="person")])
"""A look whose result is the mask itself: white on the person and black on the room."""
_BLUE_ROOM = Look([Gain(rgb=(0.4, 0.6, 1.0), on="background")])
_MARGIN_PIXELS = 6  # Detail is judged this far from the outline, which is itself an edge of both parts.


def overlap(chosen: Sequence[Person]) -> float:
    """Return the mean intersection over union of the mask and the true outline, in percent."""
    method, shares = ours_on_stills(SHOW_MASK), []
    for person in chosen:
        found, true = once(method, person.rgb)[..., 1] > 127, person.labels != ROOM
        shares.append((found & true).sum() / (found | true).sum())
    return 100 * float(np.mean(shares))


def skin_moved(chosen: Sequence[Person]) -> float:
    """Return the mean ΔE of skin while the room is turned dark blue."""
    method, moves = ours_on_stills(_BLUE_ROOM), []
    for person in chosen:
        if (skin := person.labels == SKIN).any():
            moves.append(delta_e(once(method, person.rgb)[skin], person.rgb[skin]).mean())
    return float(np.mean(moves))


def _detail(rgb: Array) -> Array:
    return np.asarray(np.abs(cv2.Laplacian(np.dot(rgb, LUMA).astype(np.float32), cv2.CV_32F)))


def detail_kept(chosen: Sequence[Person]) -> tuple[float, float]:
    """Return the percentage of the luma's Laplacian that `defocus` leaves on the person, and on the room."""
    method, shares = ours_on_stills(Look([Defocus()])), []
    for person in chosen:
        before, after = _detail(person.rgb), _detail(once(method, person.rgb))
        parts = person.distance_inside() > _MARGIN_PIXELS, person.distance_outside() > _MARGIN_PIXELS
        shares.append([after[part].sum() / before[part].sum() for part in parts])
    on_person, on_room = (100 * np.mean(shares, axis=0)).tolist()
    return on_person, on_room


def tables() -> Iterator[str]:
    chosen = people.left_out()
    yield table(
        ("Mask", "overlap %", "skin moved, ΔE", "detail kept on the person %", "on the room %"),
        {"Photographs": [overlap(chosen), skin_moved(chosen), *detail_kept(chosen)]},
    )
