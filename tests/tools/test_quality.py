"""The quality report's measures give known answers on made-up cases, and livefx meets its goals on real pictures."""

import av
import numpy as np
import pytest

from livefx import Look
from tests import stand_ins
from tools.quality import clips, corrections, mask, motion, outline, peers, people
from tools.quality.measures import codes, ours_on_stills

LEAST_MENDED = {
    "haze": 70,
    "washed out": 62,
    "dim": 82,
    "cast": 64,
    "backlit": 72,
    "screen light": 72,
    "side light": 50,
}


def clip_of(pictures):
    return clips.Clip([av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format="yuv420p") for rgb in pictures], 10)


def test_a_mask_that_is_two_frames_late_lags_by_two_and_does_not_flicker():
    right = [np.zeros((72, 128), np.float32) for _ in range(14)]
    for number, each in enumerate(right):
        each[:20, : 8 * number] = each[60:] = 1
    clip = clip_of(codes(200 * each.repeat(2, 0).repeat(2, 1)[..., None] * np.ones(3)) for each in right)
    late = right[:1] * 2 + right[:-2]
    assert outline.lag(clip, right, right) == 0 and outline.lag(clip, late, right) == 2
    assert outline.flicker(clip, late) == 0


def test_an_outline_that_jumps_by_a_row_in_a_still_picture_flickers_by_that_much():
    rows = np.arange(72)[:, None] * np.ones(128)
    found = [np.float32(rows > 30 + number % 2) for number in range(8)]
    assert outline.flicker(clip_of([stand_ins.caller()] * 8), found) == pytest.approx(720 / 72)


def test_half_the_noise_is_half_the_grain():
    noise = np.random.default_rng(0).normal(0, 6, (12, 72, 128, 1)) * np.ones(3)
    assert motion.grain(clip_of(codes(120 + noise)), clip_of(codes(120 + noise / 2)).frames) == pytest.approx(
        0.5, abs=0.03
    )


@pytest.mark.parametrize("fault", LEAST_MENDED)
def test_doing_nothing_mends_nothing_and_the_truth_mends_all(fault):
    person = people.Person(stand_ins.caller(), np.uint8(stand_ins.outline()) * people.CLOTHES, (108, 36, 40, 52))
    assert corrections.mending(peers.as_shot, fault, [person]).percent == 0
    assert corrections.mending(lambda: lambda *_: person.rgb, fault, [person]) == (100, 0)


@pytest.mark.slow
@pytest.mark.usefixtures("truth", "face_model")
class TestOnRealPictures:
    @pytest.mark.parametrize("fault", LEAST_MENDED)
    def test_webcam_mends_a_fault_and_spares_the_room(self, fault):
        found = corrections.mending(ours_on_stills("webcam"), fault, people.left_out())
        assert found.percent >= LEAST_MENDED[fault]
        assert fault in corrections.PICTURE_FAULTS or found.beside <= 2.2

    def test_webcam_leaves_good_photographs_and_dark_skin(self):
        moved, darkest_gain = corrections.harm(ours_on_stills("webcam"), people.left_out())
        assert moved <= 1.5 and darkest_gain <= 2.5

    def test_the_mask_follows_the_true_outline(self):
        chosen = people.left_out()
        assert mask.overlap(chosen) >= 93 and mask.skin_moved(chosen) < 1
        on_person, on_room = mask.detail_kept(chosen)
        assert on_person > 95 and on_room < 50

    @pytest.mark.parametrize("dim", [False, True])
    def test_the_outline_is_steady_and_keeps_up_with_a_waving_hand(self, dim):
        clip = clips.read("hand_wave.mp4", outline.SECONDS)
        found = outline.figures(clips.dimmed(clip) if dim else clip)
        assert max(found["file"][0], found["live"][0]) < 0.5 * found["each frame alone"][0]
        assert found["file"][1] < 0.25 and found["live"][1] < 1

    @pytest.mark.parametrize(
        ("name", "dim"), [*((name, False) for name in motion.REAL), *((name, True) for name in motion.DIMMED)]
    )
    def test_the_light_on_a_face_is_steady_and_grain_does_not_grow(self, name, dim):
        clip = clips.read(name, motion.SECONDS)
        clip = clips.dimmed(clip) if dim else clip
        results = motion.filtered(Look.load("webcam"), clip)
        assert motion.grain(clip, results) <= 1 and motion.swing(clip, results) <= 5
