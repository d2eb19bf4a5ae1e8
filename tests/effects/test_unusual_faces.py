"""Faces that are masked, colourless, burnt out or on their side must not make `webcam` spoil a picture."""

import numpy as np
import pytest

from tools import footage
from tools.quality import faces
from tools.quality.measures import codes, delta_e, once, ours, to_lab

pytestmark = pytest.mark.usefixtures("truth", "face_model")
WEBCAM = ours("webcam")
BLUE, GREEN, BLACK = (125, 162, 186), (75, 141, 124), (21, 21, 23)
FOREHEAD, MOUTH = (0.3, 0.12, 0.7, 0.3), (0.3, 0.6, 0.7, 0.9)


def well_lit():
    return faces.Call("well lit", footage.picture("face_then_none.mov"), (172, 70, 110, 156))


def part(shot, left, top, right, bottom):
    x, y, width, height = shot.box
    return np.s_[int(y + top * height) : int(y + bottom * height), int(x + left * width) : int(x + right * width)]


def masked(shot, colour):
    x, y, width, height = shot.box
    down, across = np.indices(shot.rgb.shape[:2])
    covered = np.hypot((across - x) / width - 0.5, ((down - y) / height - 0.76) * 1.7) < 0.5
    pleats = 1 + 0.09 * np.sin(45 * down / height)
    return np.where(covered[..., None], codes(pleats[..., None] * colour), shot.rgb)


@pytest.mark.parametrize("colour", [BLUE, GREEN, BLACK])
def test_a_face_mask_and_the_forehead_above_it_stay_as_they_are(colour):
    shot = well_lit()
    rgb = masked(shot, colour)
    moved = delta_e(once(WEBCAM, rgb), rgb)
    assert moved[part(shot, *MOUTH)].mean() < 3 and moved[part(shot, *FOREHEAD)].mean() < 3


@pytest.mark.parametrize("name", ["th38", "bb26"])
def test_a_black_mask_in_a_dark_room_does_not_burn_the_forehead(name):
    shot = faces.call(name)
    rgb = masked(shot, BLACK)
    assert to_lab(once(WEBCAM, rgb)[part(shot, 0.3, 0.2, 0.7, 0.4)])[..., 0].mean() < 60


@pytest.mark.parametrize("tint", [(1, 0.9, 0.74), (1, 1, 1)], ids=["sepia", "grey"])
@pytest.mark.parametrize("logo", [False, True])
def test_a_face_in_a_colourless_picture_gains_no_colour_of_its_own(tint, logo):
    shot = well_lit()
    rgb = codes(shot.rgb.mean(axis=2, keepdims=True) * tint)
    if logo:
        rgb[10:40, 400:465] = 220, 30, 30
    lab = to_lab(once(WEBCAM, rgb))
    face, door = (
        np.median(lab[place], axis=(0, 1)) for place in (part(shot, 0.2, 0.4, 0.8, 0.7), np.s_[60:200, 310:390])
    )
    assert face[1] - door[1] < 1.5 and np.hypot(*face[1:]) < np.hypot(*door[1:]) + 2


def test_a_burnt_face_hardly_darkens_the_room_and_gets_no_red_blotches():
    shot = well_lit()
    rgb, face = codes(shot.rgb * 0.7), part(shot, 0, 0, 1, 1)
    rgb[face] = codes(shot.rgb[face] * 2.4)
    change = to_lab(once(WEBCAM, rgb)) - to_lab(rgb)
    assert change[:, :150, 0].mean() > -8
    assert np.percentile(change[face][..., 1], 99) < 3


@pytest.mark.parametrize("turns", [1, 3])
@pytest.mark.parametrize("name", ["th19", "th11", "bb31"])
def test_a_real_face_on_its_side_is_lit_as_an_upright_one_even_if_it_is_small(name, turns):
    shot = faces.call(name)
    upright, turned = (shot.skin(np.rot90(once(WEBCAM, np.rot90(shot.rgb, each)), -each))[0] for each in (0, turns))
    assert turned == pytest.approx(upright, abs=2.5) and upright > shot.skin()[0] + 8


def test_grey_clothes_under_a_magenta_face_do_not_turn_green():
    shot = faces.call("th06")
    result = once(WEBCAM, shot.rgb)
    assert np.hypot(*to_lab(result[285:, 140:420])[..., 1:].mean(axis=(0, 1))) < 3
    assert not faces.unnatural(*shot.skin(result)[1:])
