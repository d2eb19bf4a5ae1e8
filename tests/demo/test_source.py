from fractions import Fraction

import numpy as np
import pytest

from livefx.demo import source as demo
from livefx.demo.scene import DemoScene
from livefx.demo.source import DemoSource
from livefx.errors import UsageError
from livefx.flow.contract import IDLE_SECONDS

SMALL = 64, 36


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only when someone sleeps."""

    class Clock:
        now = 100.0

        def sleep(self, seconds):
            self.now += seconds

    clock = Clock()
    monkeypatch.setattr(demo, "perf_counter", lambda: clock.now)
    monkeypatch.setattr(demo, "sleep", clock.sleep)
    return clock


@pytest.fixture(scope="module")
def stage():
    return DemoScene(1280, 720)


def rgb(frame):
    return frame.to_ndarray(format="rgb24", src_colorspace="itu709").astype(float)


def test_unpaced_it_yields_every_frame_tagged_and_timed(clock):
    with DemoSource(fps=30000 / 1001, paced=False, seconds=0.2) as source:
        shots = list(source)
    assert (source.rate, source.dropped, clock.now) == (Fraction(30000, 1001), 0, 100)
    assert [shot.time for shot in shots] == pytest.approx(np.arange(6) * 1.001 / 30)
    assert [shot.frame.time for shot in shots] == pytest.approx([shot.time for shot in shots])
    frame = shots[-1].frame
    assert (frame.width, frame.height, frame.format.name) == (1280, 720, "yuv420p")
    assert (frame.colorspace, frame.color_primaries, frame.color_trc, frame.color_range) == (1, 1, 1, 1)


@pytest.mark.parametrize("size", [(1, 1), (161, 121), (90, 320), (1500, 6), (2, 2400)])
def test_any_size_is_made_even(size):
    frame = next(iter(DemoSource(size, paced=False))).frame
    assert (frame.width, frame.height) == tuple(side + side % 2 for side in size)
    luma = frame.to_ndarray()[: frame.height]
    assert luma.min() > 25 and luma.max() < 235  # nothing is left unpainted


@pytest.mark.parametrize("options", [{"size": (0, 10)}, {"size": (8194, 10)}, {"fps": 0}, {"fps": float("nan")}])
def test_impossible_requests_are_refused(options):
    with pytest.raises(UsageError, match="the demo's"):
        DemoSource(**options)


def test_a_slow_reader_misses_frames_and_they_are_counted(clock):
    source, times = DemoSource(SMALL, seconds=1), []
    for shot in source:
        times.append(shot.time)
        clock.sleep(0.11)
    assert times[:4] == pytest.approx([0, 3 / 30, 6 / 30, 9 / 30])
    assert len(times) + source.dropped == 30


def test_a_long_wait_is_broken_up_and_closing_ends_it(clock):
    source, last, arrivals = DemoSource(SMALL, fps=2), clock.now, []
    for item in source:
        assert clock.now - last <= IDLE_SECONDS + 1e-9
        last = clock.now
        if item:
            arrivals.append(clock.now)
        if len(arrivals) == 3:
            source.close()
    assert arrivals == pytest.approx([100, 100.5, 101])


def test_a_frame_depends_on_its_time_alone(stage):
    first, later = stage.frame(0.5), stage.frame(1e6)
    assert np.array_equal(first.to_ndarray(), DemoScene(1280, 720).frame(0.5).to_ndarray())
    assert np.mean(first.to_ndarray()[:720] != later.to_ndarray()[:720]) > 0.1


def test_the_light_drifts_on_the_chart_but_never_jumps(stage):
    greys = np.array([rgb(stage.frame(time))[562:572, 637:647].mean(axis=(0, 1)) for time in range(25)])
    warmth = greys[:, 0] - greys[:, 2]
    assert np.ptp(warmth) > 30
    assert np.abs(np.diff(warmth)).max() < 12
    assert np.ptp(greys @ [0.2126, 0.7152, 0.0722]) < 3
