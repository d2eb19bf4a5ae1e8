from itertools import islice

import av
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from livefx import Look
from livefx.effects.base.effect import Context
from livefx.effects.denoise import Denoise
from livefx.effects.kernels.block_mean import OWN_WEIGHT, BlockMean, Limits
from livefx.lanes import LANES
from livefx.metering.noise import NoiseMeter
from tools.quality import clips, motion

ROWS, COLUMNS = np.mgrid[:120, :160]
SCENE = 120 + 50 * np.sin(COLUMNS / 9) * np.cos(ROWS / 13) + 30 * (COLUMNS // 40 % 2)


def noisy(frames, sigma, *, grain=1, dtype=np.uint8, peak=255):
    """`frames` and `sigma` are in 8-bit codes. `grain` is the side of the square that the noise is smeared over."""
    chance = np.random.default_rng(1)
    for frame in frames:
        white = chance.normal(0, sigma, (frame.shape[0] + grain - 1, frame.shape[1] + grain - 1, *frame.shape[2:]))
        noise = sliding_window_view(white, (grain, grain), axis=(0, 1)).sum(axis=(-2, -1)) / grain
        codes = (frame + noise).clip(0, 255) * peak / 255
        yield (codes if dtype == np.float32 else codes.round()).astype(dtype)


def filtered(frames, peak=255, /, gain=1.0, **settings):
    context, results = Context(peak=peak, gain=gain), []
    for frame in frames:
        results.append(np.empty_like(frame))
        Denoise(**settings).apply([frame], results[-1:], context)
    return np.array(results, float)


@pytest.fixture(params=["fine", "quick"])
def method(request):
    return request.param


def rms(error):
    return np.sqrt(np.mean(np.square(error, dtype=float)))


def gain_db(frames, truth, peak=255, **settings):
    return 20 * np.log10(rms(frames[-1] - truth) / rms(filtered(frames, peak, **settings)[-1] - truth))


@pytest.mark.parametrize("sigma", [1.5, 4, 10, 20])
@pytest.mark.parametrize("grain", [1, 2])
def test_a_still_scene_gains_five_decibels(sigma, grain, method):
    assert gain_db(list(noisy([SCENE] * 12, sigma, grain=grain)), SCENE, method=method) > 5


@pytest.mark.parametrize(("dtype", "peak"), [(np.uint8, 255), (np.uint16, 1023), (np.uint16, 65535), (np.float32, 1)])
def test_every_depth_gains_in_bgr_without_bias(dtype, peak):
    scene = np.dstack([SCENE, 255 - SCENE, SCENE[::-1]])
    frames = list(noisy([scene] * 12, 5, dtype=dtype, peak=peak))
    assert gain_db(frames, scene * peak / 255, peak) > 5
    assert abs(np.mean(filtered(frames, peak)[-1] * 255 / peak - scene)) < 0.05


def test_it_matches_its_statement():
    frames = list(noisy([np.roll(SCENE, shift, axis=1) for shift in (0, 0, 0, 0, 1, 1, 3, 3)], 5))
    meter, mean = NoiseMeter(frames[0]), frames[0].astype(float)
    for frame, result in zip(frames[1:], filtered(frames, frames=5, strength=0.6)[1:], strict=True):
        meter.update(frame)
        near = sliding_window_view(np.pad(mean - frame, [(1, 1), (2, 2)], mode="edge"), (3, 5))
        change = (near**2).mean(axis=(2, 3)) + 3 / meter.coarseness * near.mean(axis=(2, 3)) ** 2
        keep = np.interp(change / meter.variance / meter.coarseness**0.3, [2, 4.5], [4 / 6, 0])
        mean = frame + (mean - frame) * keep
        assert np.abs(result - (frame + (mean - frame) * 0.6)).max() < 0.55


@pytest.mark.parametrize("size", [(120, 128), (119, 157), (1, 1)])
def test_the_quick_mean_matches_its_statement(size):
    frames = [
        frame[: size[0], : size[1]] for frame in noisy([np.roll(SCENE, n, axis=1) for n in (0, 0, 0, 1, 1, 3)], 5)
    ]
    limits = Limits(still=7, moving=10, drift_weight=1.5, keep=0.75, strength=0.6)
    quick, errors = BlockMean(frames[0]), []
    first, *others = (np.pad(frame, [(0, size[0] % 2), (0, -size[1] % (2 * LANES))], "edge") for frame in frames)
    mean = first.astype(float)
    for frame, whole in zip(frames[1:], others, strict=True):
        quick.advance(frame, result := np.empty_like(frame), limits)
        own, drift = (
            each.reshape(len(mean) // 2, 2, -1, 2).sum(axis=(1, 3)) for each in (abs(mean - whole), mean - whole)
        )
        near = [
            sliding_window_view(np.pad(np.pad(each, [(1, 1), (0, 0)], "edge"), [(0, 0), (1, 1)]), (3, 3)).sum(
                axis=(2, 3)
            )
            for each in (own, drift)
        ]
        change = np.maximum(near[0] + 1.5 * abs(near[1]), OWN_WEIGHT * own) / 36
        mean = whole + (mean - whole) * np.interp(change, [7, 10], [0.75, 0]).repeat(2, 0).repeat(2, 1)
        errors.append(result - (whole + (mean - whole) * 0.6)[: size[0], : size[1]])
    assert np.abs(errors).max() < 0.75
    assert size == (1, 1) or abs(np.mean(errors)) < 0.03


def test_it_averages_longer_where_the_look_will_brighten(method):
    frames = list(noisy([SCENE] * 60, 3))
    plain, lifted = (rms(filtered(frames, gain=gain, method=method)[-1] - SCENE) for gain in (1, 1.8))
    assert lifted < 0.72 * plain


def test_black_bars_and_repeated_frames_do_not_hide_the_noise():
    frames = [np.pad(frame, [(60, 60), (0, 0)]) for frame in noisy([SCENE] * 12, 5) for _ in range(2)]
    meter = NoiseMeter(frames[0])
    for frame in frames[1:]:
        meter.update(frame)
    assert meter.variance**0.5 == pytest.approx(5, rel=0.15)
    assert gain_db(frames[::2], np.pad(SCENE, [(60, 60), (0, 0)])) > 5


@pytest.mark.parametrize("contrast", [12, 60])
def test_a_moving_thing_leaves_no_trail(contrast, method):
    truths = [SCENE + contrast * ((abs(COLUMNS - 8 * step) < 12) & (abs(ROWS - 60) < 30)) for step in range(15)]
    error = filtered(noisy(truths, 5), method=method)[-1] - truths[-1]
    assert abs(error[truths[-2] > truths[-1]].mean()) < 1


def test_nothing_shows_through_a_cut(method):
    after = 255 - SCENE[:, ::-1] + 25 * (ROWS // 10 % 2)
    error = filtered(noisy([SCENE] * 10 + [after], 5), method=method)[-1] - after
    assert abs(np.sum(error * (SCENE - after)) / np.sum((SCENE - after) ** 2)) < 0.01


def clip(media, name):
    with av.open(media / "video" / name) as file:
        return [frame.to_ndarray(format="gray").copy() for frame in islice(file.decode(video=0), 10)]


def test_clean_footage_is_left_alone_even_in_a_pan_over_grass(media, method):
    frames = clip(media, "grass_person_720p.mp4")
    for footage in (frames, [np.roll(frames[0][400:], 3 * step, axis=1) for step in range(10)]):
        assert rms(filtered(footage, method=method)[-1] - footage[-1]) < 0.5


def test_a_real_person_gets_cleaner_and_no_worse_where_she_moves(media, method):
    truths = clip(media, "webcam_person_cast.mkv")
    frames = list(noisy(truths, 6))
    truth = truths[-1].astype(float)
    moved = np.abs(truth - truths[-3]) > 6
    assert moved.sum() > 200
    assert gain_db(frames, truth, method=method) > 4
    assert rms((filtered(frames, method=method)[-1] - truth)[moved]) < 6


def test_the_quick_mean_stands_still_while_a_codec_moves_blocks_by_one_code():
    """A mean that crept after each such step would flicker where the camera's picture only twitched."""
    twitches = np.random.default_rng(0).random((60, 15, 20)) < 0.3
    frames = np.uint8(SCENE.round() + twitches.repeat(8, 1).repeat(8, 2))
    results = filtered(frames, gain=1.5, method="quick")
    assert np.count_nonzero(np.diff(results[-20:], axis=0)) < 0.01 * np.count_nonzero(np.diff(frames[-20:], axis=0))


@pytest.fixture(scope="module")
def waving(truth):
    """A waving hand in a dark room, with coarse, coloured and compressed grain."""
    return clips.dimmed(clips.read("hand_wave.mp4", 2.6))


def test_real_compressed_grain_is_taken_out(waving, method):
    assert motion.grain(waving, motion.filtered(Look([Denoise(method=method)]), waving)) < 0.75


def test_a_real_hand_leaves_no_ghost_even_under_a_strong_lift(waving, method):
    frames = np.array([clips.luma_of(frame) for frame in waving.frames], np.uint8)
    errors, left_behind = (filtered(frames, gain=2.2, method=method) - frames)[1:], -np.diff(np.int16(frames), axis=0)
    moved = np.abs(left_behind) > 10
    assert moved.mean() > 0.01
    assert np.mean(errors[moved] * np.sign(left_behind[moved])) < 0.5
