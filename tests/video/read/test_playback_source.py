import gc
from contextlib import contextmanager
from itertools import islice

import av
import numpy as np
import pytest

from livefx.errors import LivefxError, ignore
from livefx.flow.contract import IDLE_SECONDS, Sound, TimedFrame
from livefx.video.read import playback_source as module
from livefx.video.read.playback_source import PlaybackSource, frame_at
from tests.video.probe import X264, ffmpeg, pictures


@pytest.fixture(scope="module")
def counter(need, tmp_path_factory):
    """Four seconds at 10 frames a second. Each frame's brightness tells its number, and a beep begins at 1 s."""
    need("ffmpeg")
    path = tmp_path_factory.mktemp("player") / "counter.mp4"
    picture, beep = (
        "color=s=32x32:r=10:d=4,geq=lum='20+4*N':cb=128:cr=128",
        "aevalsrc='between(t,1,1.1)*sin(3000*t)':d=4",
    )
    ffmpeg("-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", beep, *X264, "-qp", 0, "-g", 12, path)
    return path


class Clock:
    now = 100.0

    def sleep(self, seconds):
        assert seconds <= IDLE_SECONDS
        self.now += seconds + 1e-9


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(module, "perf_counter", lambda: clock.now)
    monkeypatch.setattr(module, "sleep", clock.sleep)
    return clock


def number(frame):
    return (int(frame.to_ndarray()[0, 0]) - 20) // 4


@contextmanager
def playing(path, **options):
    with PlaybackSource(path, ignore, **options) as player:
        yield player, (item for item in player if isinstance(item, TimedFrame))


def test_each_picture_comes_when_it_is_due(counter, clock):
    with playing(counter, loop=False) as (player, shots):
        seen = [(number(shot.frame), shot.time, clock.now - 100) for shot in shots]
    np.testing.assert_allclose(seen, [(n, n / 10, n / 10) for n in range(40)], atol=0.001)
    assert (player.duration, player.rate, player.has_sound) == (pytest.approx(4, abs=0.03), 10, True)


def test_a_loop_keeps_time_and_sound_in_step(counter):
    with PlaybackSource(counter, ignore, loop=True, paced=False) as player:
        items = []
        for item in filter(None, player):
            if item.time > 9.95:
                break
            items.append(item)
    assert [item.time for item in items] == sorted(item.time for item in items)
    shots = [(number(item.frame), item.time) for item in items if isinstance(item, TimedFrame)]
    np.testing.assert_allclose(shots, [(n % 40, n / 10) for n in range(100)], atol=0.001)
    loud = np.array([item.time for item in items if isinstance(item, Sound) and item.frame.to_ndarray().max() > 0.3])
    np.testing.assert_allclose(loud[np.diff(loud, prepend=-1) > 1], [1, 5, 9], atol=0.03)
    assert player.position == pytest.approx(2, abs=0.11)


@pytest.mark.parametrize("loop", [True, False])
def test_a_slow_consumer_loses_frames_only_in_a_loop(loop, counter, clock):
    with playing(counter, loop=loop) as (player, shots):
        numbers = []
        for shot in islice(shots, 10):
            numbers.append(number(shot.frame))
            clock.now += 0.3
    assert numbers[-1] == 9 + player.dropped
    assert player.dropped > 14 if loop else player.dropped == 0


def test_times_rise_through_pauses_and_seeks(counter):
    with playing(counter, loop=True) as (player, shots):
        seen = list(islice(shots, 3))
        player.paused = True
        seen += islice(shots, 2)
        player.seek(2.5)
        seen += islice(shots, 2)
        assert player.position == pytest.approx(2.7)
        player.paused = False
        seen += islice(shots, 2)
        player.seek(-60)
        seen += islice(shots, 2)
        player.seek(60)
        seen += islice(shots, 3)
    assert [number(shot.frame) for shot in seen] == [0, 1, 2, 2, 2, 27, 27, 28, 29, 0, 1, 38, 39, 0]
    steps = np.diff([shot.time for shot in seen])
    assert steps.min() > 0.05 and steps.max() < 0.11


def test_a_still_repeats(media):
    with playing(media / "stills" / "landscape_exif6.jpg", loop=False) as (player, shots):
        player.seek(5)
        seen = list(islice(shots, 100))
    np.testing.assert_allclose([shot.time for shot in seen], np.arange(100) / 30)
    assert (seen[-1].frame.width, seen[-1].frame.height, player.duration) == (1800, 1200, None)


def test_frame_at_finds_the_picture_or_tells_where_the_file_ends(counter):
    assert [number(frame_at(counter, seconds)) for seconds in (0, 1.2, 3.1, 3.95)] == [0, 12, 31, 39]
    with pytest.raises(LivefxError, match=r"ends at 4\.00 s"):
        frame_at(counter, 1e6)


def test_frame_at_is_upright_with_square_pixels(media, cases):
    turned = media / "video" / "phone_selfie_rot90_2video.mp4"
    assert np.abs(frame_at(turned, 0).to_ndarray(format="rgb24") - pictures(turned, count=1)[0]).mean() < 3
    wide = frame_at(cases / "wide-pixels.mp4", 0.5)
    assert (wide.width, wide.height, wide.format.name) == (114, 64, "yuv420p")


def test_a_finished_lap_frees_its_frames_without_the_collector(counter):
    def alive():
        kinds = av.VideoFrame | av.filter.Graph | av.CodecContext
        return sum(issubclass(type(thing), kinds) for thing in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = alive()
        with playing(counter, loop=True, paced=False) as (_, shots):
            assert sum(1 for _ in islice(shots, 40 * 20)) == 800
        assert alive() - before < 15
    finally:
        gc.enable()
