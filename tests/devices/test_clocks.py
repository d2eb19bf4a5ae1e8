import numpy as np
import pytest

from livefx.devices.clocks import SampleClock, StreamClock

BLOCK = 0.02


def timing_errors(truth, seen):
    """How far each block's time is from when it was really heard."""
    clock = SampleClock()
    timed = [pair for index, time in enumerate(seen.tolist()) for pair in clock.add(index, BLOCK, time)]
    order, times = np.array(timed + clock.flush()).T
    assert np.array_equal(order, np.arange(len(truth)))
    assert np.diff(times).min() > 0
    return np.abs(times - truth)


@pytest.mark.parametrize("drift", [-500e-6, 500e-6])
@pytest.mark.parametrize("tick", [1e-9, 1 / 64], ids=["fine clock", "clock of Windows"])
def test_ten_minutes_of_drift_jitter_and_stalls(drift, tick):
    random = np.random.default_rng(1)
    truth = 1000 + np.arange(30_000) * BLOCK * (1 + drift)
    late = random.exponential(0.008, truth.size)
    late[random.integers(100, truth.size - 100, 40)] = random.uniform(0.1, 0.8, 40)
    seen = np.maximum.accumulate(truth + late) // tick * tick
    assert abs(truth[-1] - truth[0] - truth.size * BLOCK) > 0.25, "counting samples would be out by this much"
    assert timing_errors(truth, seen).max() < 0.025


def test_blocks_that_arrive_in_bursts():
    truth = np.arange(3000) * BLOCK * 1.0002
    assert timing_errors(truth, truth[np.arange(3000) // 5 * 5 + 4]).max() < 0.01


@pytest.mark.parametrize("lost_seconds", [0.04, 0.5, 20])
def test_lost_blocks_leave_a_gap_in_the_right_place(lost_seconds):
    truth = np.arange(400) * BLOCK
    truth[200:] += lost_seconds
    assert timing_errors(truth, truth + 0.001).max() < 0.002


def test_a_stream_keeps_its_spacing_through_jitter():
    clock = StreamClock()
    due = [clock.picture(stamp, now) for stamp, now in [(7.0, 100.0), (7.1, 100.3), (7.2, 100.3), (7.3, 100.3)]]
    assert due == pytest.approx([100.0, 100.1, 100.2, 100.3])
    assert clock.sound(7.25, BLOCK, 100.4) == pytest.approx(100.25)


@pytest.mark.parametrize("jump", [-50, 50])
def test_a_break_in_a_streams_numbering_is_not_waited_for(jump):
    clock = StreamClock()
    clock.picture(60, 100)
    clock.sound(60, 0.1, 100)
    assert clock.sound(60 + jump, 0.1, 100.1) == pytest.approx(100.1)
    assert clock.picture(60 + jump, 100.1) == pytest.approx(100.1)
    assert clock.picture(60.1 + jump, 100.1) == pytest.approx(100.2)


def test_lasting_lateness_is_written_off():
    clock = StreamClock()
    clock.picture(0, 100)
    delays = [102 + second - clock.picture(1 + second, 102 + second) for second in range(5)]
    assert delays == [1, 1, 1, 0, 0]
