"""A `Filter` that has been used carries on in a pickle, a deep copy and a forked process."""

import copy
import multiprocessing
import pickle

import numpy as np
import pytest

from livefx import Filter, Look
from livefx.effects import Denoise, Lut, Median, Transfer
from tests.pictures import scene, scene_frame
from tools import footage


def clip(count):
    """Large enough to be shared among threads."""
    picture = scene().repeat(2, axis=0).repeat(2, axis=1)
    return [(picture * np.float32([1 - step / 30, 1, 1])).astype(np.uint8) for step in range(count)]


def pickled(fx):
    return pickle.loads(pickle.dumps(fx))


def forked(fx, frames):
    """The last result, from a child where the system can fork, else from the pickle that it would be sent."""
    if "fork" not in multiprocessing.get_all_start_methods():
        return [*map(pickled(fx), frames)][-1]
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send([*map(fx, frames)][-1]))
    child.start()
    theirs.close()
    try:
        assert ours.poll(120), "the child hangs"
        return ours.recv()
    finally:
        child.kill()
        child.join()


@pytest.mark.parametrize("duplicate", [pickled, copy.deepcopy])
@pytest.mark.parametrize("frozen", [False, True])
def test_a_copy_carries_on_alike_and_needs_no_file(duplicate, frozen, tmp_path):
    frames = clip(8)
    (path := tmp_path / "a.cube").write_text("LUT_1D_SIZE 2\n0.1 0 0\n1 1 0.9\n")
    look = Look([Denoise(), *Look.load("auto"), Lut(file=path), Transfer()], strength=0.9)
    fx = Filter(look, reference=frames[0][:40], threads=2, order="rgb")
    fx(scene_frame())
    for frame in frames[:4]:
        fx(frame)
    fx.frozen = frozen
    path.unlink()
    twin = duplicate(fx)
    theirs = [*map(twin, frames[4:])]
    assert all(map(np.array_equal, theirs, map(fx, frames[4:])))
    assert twin.look == fx.look and twin.frozen == frozen


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_carries_on_in_a_forked_process():
    frames = clip(4)
    fx = Filter(Look([*Look.load("webcam"), Median()]), threads=2)
    fx(frames[0])
    assert np.array_equal(forked(fx, frames[1:]), [*map(fx, frames[1:])][-1])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_faces_are_still_found_in_a_copy_and_a_fork(face_model):
    [frame] = footage.frames("webcam_face_srt.mkv", 1)
    frames = [frame.to_ndarray(width=320, height=180, format="bgr24")] * 20
    fx = Filter("webcam")
    fx(frames[0])
    assert fx._processor.faces
    fx.reset()
    results = forked(fx, frames), [*map(pickled(fx), frames)][-1]
    expected = [*map(fx, frames)][-1]
    assert all(np.array_equal(result, expected) for result in results)
