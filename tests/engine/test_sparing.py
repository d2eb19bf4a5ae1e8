"""Work that is left out, or put off until between frames, must not change what is seen."""

import pickle
from threading import current_thread

import av
import numpy as np
import pytest

from livefx import Filter, Look
from livefx.effects import Awb, Defocus, Exposure, Gain
from livefx.engine.analysis.analysis import Analysis
from livefx.engine.processor import Processor
from tests import stand_ins
from tests.pictures import dusk, scene
from tests.stand_ins import caller, outline
from tools.quality.measures import codes, delta_e, once, ours, play

SIZE = (128, 72)


def counted(monkeypatch, owner, name):
    """Return a list that gains the thread's name at each call of that method."""
    calls, method = [], getattr(owner, name)

    def counting(*arguments, **keywords):
        calls.append(current_thread().name)
        return method(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counting)
    return calls


def grainy(rgb, count):
    rng = np.random.default_rng(0)
    return [codes(rgb + rng.normal(0, 1.5, rgb.shape)) for _ in range(count)]


@pytest.mark.parametrize(
    ("effect", "least", "most"), [(Awb(), 20, 40), (Awb(guard=False), 90, 90), (Awb(smoothing_seconds=0), 90, 90)]
)
def test_only_a_guarded_and_smoothed_look_leaves_still_frames_unanalysed(effect, least, most, monkeypatch):
    analyses = counted(monkeypatch, Analysis, "advance")
    play(ours(Look([effect])), grainy(scene(SIZE), 90))
    assert least <= len(analyses) <= most


@pytest.mark.parametrize("still_frames", range(30, 34))
def test_a_cut_is_seen_at_once_however_long_the_picture_has_stood(still_frames):
    look = Look([Awb(), Exposure()])
    results = play(ours(look), [*grainy(scene(SIZE), still_frames), dusk(SIZE)])
    assert np.array_equal(results[-1], once(ours(look), dusk(SIZE)))


@pytest.mark.parametrize("still_frames", range(30, 34))
def test_the_mask_is_seldom_made_for_a_still_caller_and_at_once_when_they_move(still_frames, drawn_people, monkeypatch):
    masks = counted(monkeypatch, stand_ins.Segmenter, "__call__")
    look, moved = Look([Gain(rgb=(0, 0, 0), on="background")]), caller((140, 62))
    results = play(ours(look), [*grainy(caller(), still_frames), moved])
    assert len(masks) <= 5
    assert np.mean(results[-1].any(axis=-1) != outline(140, 62)) < 0.015


def test_live_the_look_is_measured_on_the_worker_and_follows_as_it_does_in_a_file(monkeypatch):
    look = Look([Exposure()])
    dimming = [codes(scene(SIZE) * share) for share in np.interp(range(90), (10, 20), (1, 0.5))]
    frames = [av.VideoFrame.from_ndarray(rgb, "rgb24") for rgb in dimming]
    in_a_file = list(map(Processor(look), frames))[-1].to_ndarray()
    measurements, fx = counted(monkeypatch, Exposure, "measure"), Processor(look, live=True)
    for frame in frames:
        live = fx(frame).to_ndarray()
        fx.close()  # This waits for the worker, as the time between a camera's frames would.
    assert len(measurements) > 4 and all(name.startswith("livefx-analysis") for name in measurements[1:])
    assert delta_e(live, in_a_file).mean() < 1.5 < 5 < delta_e(live, dimming[-1]).mean()


def test_a_live_filter_can_be_pickled_after_any_frame():
    with Processor(Look([Exposure()]), live=True) as fx:
        for rgb in grainy(dusk(SIZE), 40):
            frame, twin = av.VideoFrame.from_ndarray(rgb, "rgb24"), pickle.loads(pickle.dumps(fx))
            with twin:
                assert np.array_equal(twin(frame).to_ndarray(), fx(frame).to_ndarray())


@pytest.mark.parametrize("size", [(1, 1), (3, 2), (61, 47), (333, 187)], ids=str)
@pytest.mark.parametrize("amount", [0.05, 1])
def test_defocus_keeps_a_flat_colour_at_any_size(size, amount, drawn_people):
    for flat in (np.full((*size[::-1], 3), (255, 0, 128), kind) for kind in (np.uint8, np.uint16)):
        assert np.abs(Filter(Look([Defocus(amount=amount)]))(flat).astype(int) - flat).max() <= 1
