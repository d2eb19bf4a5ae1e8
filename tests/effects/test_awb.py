"""What white balance promises: against measured lights, on real webcams, and with faces."""

from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

from livefx import Look
from livefx.color.cast import Belief
from livefx.color.correction import cast_to_remove
from livefx.color.pixels import floats
from livefx.effects import Awb
from livefx.metering.face import PATCH, Box, Face
from livefx.metering.sample import Sample
from tests.pictures import on_still
from tools import footage
from tools.quality import lights, measures
from tools.quality.measures import chroma, codes, delta_e, once, to_lab

AWB = measures.ours(Look([Awb()]))
GAINS = ((1.15, 1.0, 0.75), (0.82, 1.0, 1.15), (0.9, 1.05, 0.88))
SKINS = ((70, 47, 36), (115, 82, 68), (194, 150, 130), (208, 168, 148))
SCREEN_LIT = ((120, 130, 190), (170, 120, 190), (50, 50, 85))


def sample_of(rgb, faces=()):
    return Sample(floats(rgb.transpose(2, 0, 1) / 255), None, faces)


def grey_after(rgb, *skins, weight=1.0):
    """What mid grey becomes, in Lab, under the balance that suits that picture with those faces in it."""
    faces = tuple(
        Face(Box(0.4, 0.3, 0.2, 0.3), weight, floats(np.tile(np.reshape(skin, (3, 1, 1)) / 255, (PATCH, PATCH))))
        for skin in skins
    )
    grey = floats([[0.5]] * 3)
    Awb().fit(sample_of(rgb, faces)).apply(grey)
    return to_lab(grey[:, 0])


def moved(lab):
    return np.hypot(*lab[1:])


def room(*gains):
    """A grey wall in uneven light, with a shelf of coloured things."""
    rng = np.random.default_rng(0)
    rgb = np.full((60, 96, 3), 150.0) * np.linspace(0.7, 1.2, 96)[:, None]
    rgb[44:] = (rng.uniform(40, 170, (2, 12, 1)) * rng.uniform(0.75, 1.25, (2, 12, 3))).repeat(8, 0).repeat(8, 1)
    return rgb * (gains or 1)


def test_it_is_near_the_truth_on_a_camera_that_it_never_saw(truth):
    [camera] = lights.read_cameras(truth, lights.LEFT_OUT)
    errors = {kind: [] for kind in lights.KINDS}
    for kind, rgb, right in lights.cases(camera, lights.LEFT_OUT_SCENES):
        pixels = floats(rgb[::3, ::3].reshape(-1, 3).T / 255)
        Awb().fit(sample_of(rgb)).apply(pixels)
        errors[kind].append(delta_e(pixels.T, right[::3, ::3].reshape(-1, 3)).mean())
    for kind, bound in zip(lights.KINDS, (2.3, 5.0, 6.2, 7.0), strict=True):
        assert np.mean(errors[kind]) <= bound, kind


def test_it_leaves_finished_and_balanced_photographs(truth):
    assert lights.errors(AWB, lights.finished_cases(truth))["finished"] <= 3.5
    pictures = [footage.picture(name) for name in footage.BALANCED]
    assert np.mean([delta_e(once(AWB, rgb)[::3, ::3], rgb[::3, ::3]).mean() for rgb in pictures]) <= 2.5


def test_finding_the_face_does_not_spoil_a_finished_portrait(truth, face_model):
    rgb = np.asarray(Image.open(truth / "dull/truth/a4576.png").convert("RGB"))
    assert delta_e(once(AWB, rgb), rgb).mean() < 2.3


def test_it_clears_a_webcams_wall_and_helps_tungsten(media):
    webcam, tungsten = map(footage.picture, footage.CAST)
    wall = np.s_[90:300, 85:120]
    assert chroma(webcam)[wall].mean() > 6
    assert chroma(once(AWB, webcam))[wall].mean() < 2.5
    assert chroma(once(AWB, tungsten)).mean() < 0.8 * chroma(tungsten).mean()


@pytest.mark.parametrize("method", ["auto", "gray-world", "percentile"])
def test_it_does_not_take_a_lawn_for_a_cast(method):
    lawn = np.full((64, 96, 3), (48, 160, 48), np.uint8)
    lawn[:16, :16] = 128
    assert chroma(once(measures.ours(Look([Awb(method=method)])), lawn))[:16, :16].max() < 2


@pytest.mark.parametrize(
    ("ground", "sky_rows"),
    [((238, 205, 40), 0), ((196, 160, 88), 0), ((120, 150, 50), 80), ((196, 160, 88), 80)],
    ids=["lemons", "dry grass", "a meadow under a blue sky", "wheat under a blue sky"],
)
def test_it_does_not_drain_a_vivid_scene_that_holds_no_grey(ground, sky_rows):
    rng = np.random.default_rng(0)
    rgb = (ground * rng.uniform(0.55, 1.05, (30, 40, 1)) * rng.normal(1, 0.04, (30, 40, 3))).repeat(4, 0).repeat(4, 1)
    rgb[:sky_rows] = np.linspace((60, 120, 210), (140, 180, 230), sky_rows)[:, None]
    rgb = codes(rgb)
    assert delta_e(once(AWB, rgb), rgb).mean() < 3


@pytest.mark.parametrize("cast", GAINS)
def test_clipped_shades_stay_white_and_do_not_hide_a_cast(cast, media):
    original = footage.picture("webcam_face_srt.mkv")
    rgb = codes(original * cast)
    unhidden = delta_e(on_still([Awb()], rgb[:-60]), original[:-60]).mean()
    rgb[-60:] = 255
    result = codes(on_still([Awb()], rgb) * 255)
    assert result[-60:].min() >= 254
    assert delta_e(result, original)[:-60].mean() < unhidden + 0.1 < 0.5 * delta_e(rgb, original)[:-60].mean()


def test_the_answer_is_the_same_at_any_size(media):
    for name in (*footage.CAST, *footage.BALANCED[:4]):
        image, results = Image.fromarray(footage.picture(name)), []
        for side in (80, 160, 480):
            results.append(sample_of(np.asarray(image.resize((48, 32)))).pixels)
            Awb().fit(sample_of(np.asarray(image.resize((side, side * 2 // 3))))).apply(results[-1])
        # Shrinking blends black pixels, which do not count, into their neighbours. Only dark pictures feel that.
        change = delta_e(results[-1].T, np.asarray(image.resize((48, 32))).reshape(-1, 3)).mean()
        assert max(delta_e(result.T, results[-1].T).mean() for result in results) < 0.3 + 0.12 * change, name


@pytest.mark.parametrize("skins", [(), SKINS[2:3]])
@pytest.mark.parametrize("gains", GAINS)
def test_the_answer_follows_the_light_without_a_jump(gains, skins):
    shades = [np.power(gains, share) for share in np.linspace(0, 1, 60)]
    answers = [grey_after(room(*light), *(skin * light for skin in skins)) for light in shades]
    assert moved(answers[0]) < 1 and moved(answers[-1]) > 4
    assert max(np.linalg.norm(new - old) for old, new in pairwise(answers)) < 1


def test_it_does_less_when_it_is_unsure():
    sure = Belief(5, 0.3, 0, 0.05, 0.02)
    assert cast_to_remove(sure)[0] == pytest.approx(0.3, abs=0.02)
    assert cast_to_remove(sure._replace(warmth_spread=0.4))[0] < 0.15
    assert cast_to_remove(sure._replace(log_odds=-1))[0] < 0.05
    assert cast_to_remove(sure._replace(warmth=5))[0] < 1.2


@pytest.mark.parametrize("skin", [*SKINS, *SCREEN_LIT, (0, 0, 0), (255, 255, 255)])
def test_no_face_turns_a_good_room(skin):
    assert moved(grey_after(room(), skin)) < 1.5


@pytest.mark.parametrize("skin", SKINS)
def test_a_face_tells_paint_from_light(skin):
    gains = np.array([1.12, 1, 0.8])
    wall = room(*gains)[:44]
    painted, lit = moved(grey_after(wall, skin)), moved(grey_after(wall, skin * gains))
    assert painted < 0.7 * lit


def test_a_face_that_fades_out_leaves_no_step():
    wall = room(1.12, 1, 0.8)[:44]
    assert np.linalg.norm(grey_after(wall, SKINS[2], weight=0.01) - grey_after(wall)) < 0.2


def test_only_the_learned_method_looks_for_faces():
    assert [each.uses_faces for each in (Awb(), Awb(guard=False), Awb(method="gray-world"))] == [True, False, False]


def test_a_black_and_white_picture_stays_so():
    grey = codes(room()[..., [1, 1, 1]])
    assert np.array_equal(once(AWB, grey), grey)


def test_transparent_pixels_do_not_count():
    rgb, alpha = codes(room(*GAINS[0])), np.ones((60, 96), np.float32)
    rgb[:, :40], alpha[:, :40] = (20, 60, 250), 0
    assert delta_e(on_still([Awb()], rgb, alpha)[:, 40:], on_still([Awb()], rgb[:, 40:])).max() < 0.1


def test_without_the_guard_the_gains_are_the_released_ones():
    sample = sample_of(room(*GAINS[0]))
    assert Awb(guard=False).measure(sample).gains == pytest.approx([0.880614, 1.001742, 1.334288], abs=1e-5)
