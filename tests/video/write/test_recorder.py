import os
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest

from livefx.errors import LivefxError, UsageError, ignore
from livefx.flow.contract import Sound, TimedFrame
from livefx.video.write.options import OutputOptions
from livefx.video.write.recorder import Recorder
from livefx.video.write.video_track import VideoTrack
from tests.video.probe import frame_times, onsets, pictures, probe, streams, video

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")
both = pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
BEGINS = 5000.0


@pytest.fixture(autouse=True)
def in_own_folder(need, tmp_path, monkeypatch):
    need("ffmpeg", "ffprobe")
    monkeypatch.chdir(tmp_path)


def recorder(name, *, sound=False, drop=False, **output_options):
    return Recorder(
        Path(name), Fraction(30), output_options=OutputOptions(**output_options), sound=sound, notify=ignore, drop=drop
    )


def flat(rgb=(200, 60, 40), size=(64, 48), form="yuyv422"):
    return av.VideoFrame.from_ndarray(np.full((size[1], size[0], 3), rgb, np.uint8), "rgb24").reformat(
        format=form, dst_colorspace="itu601", dst_color_range="JPEG" if "j" in form or "bgr" in form else "MPEG"
    )


def show(sink, time, frame=None):
    shot = TimedFrame(frame or flat(), BEGINS + time)
    sink.show(shot, shot)


def hear(sink, time, samples, rate, beeps=(), speed=1.0):
    """What a microphone whose clock runs at `speed` gives from `time` on."""
    moments = time + np.arange(samples) / (rate * speed)
    wave = np.sin(3000 * moments) * sum(((beep <= moments) & (moments < beep + 0.05) for beep in beeps), 0.0)
    frame = av.AudioFrame.from_ndarray(wave[None].astype(np.float32), "flt", "mono")
    frame.sample_rate = rate
    sink.carry(Sound(frame, BEGINS + time))


@pytest.mark.parametrize(
    ("name", "codec"),
    [("o.mp4", None), ("o.mkv", None), ("o.webm", None), ("o.mp4", "hevc"), ("o.mp4", "av1"), ("o.mov", "prores")],
)
def test_a_slow_uneven_camera_plays_at_true_speed(name, codec):
    times = np.cumsum([0, *np.random.default_rng(0).uniform(0.01, 0.16, 40)])
    frame = flat()
    with recorder(name, codec=codec, sound=True) as sink:
        for time in times:
            show(sink, time, frame)
    np.testing.assert_allclose(frame_times(name), times, atol=0.001)
    assert sink.seconds == pytest.approx(times[-1] + 1 / 30)
    assert float(probe(name)["format"]["duration"]) == pytest.approx(sink.seconds, abs=0.05)
    assert frame.pts is None
    assert b"moof" not in Path(name).read_bytes()[:900]


@pytest.mark.parametrize(("name", "speed"), [("out.mp4", 1.001), ("out.mkv", 0.999)])
@pytest.mark.slow
def test_sound_stays_with_the_picture_for_ten_minutes_on_a_drifting_clock(name, speed):
    beeps, rate, frame = [1, 300, 599], 8000, flat()
    jitter = np.random.default_rng(1)
    with recorder(name, sound=True) as sink:
        for block in range(2405):
            time = block * 2000 / (rate * speed)
            if block % 2 == 0:
                show(sink, time, frame)
            hear(sink, time + jitter.uniform(-0.003, 0.003), 2000, rate, beeps, speed)
    np.testing.assert_allclose(onsets(name), beeps, atol=0.02)


@both
def test_sound_and_picture_each_come_back_in_place_after_a_gap(name):
    times = []
    with recorder(name, sound=True) as sink:
        hear(sink, -1.0, 4800, 48000, [-0.95])
        for step in range(400):
            time = step / 10
            if not (5 <= time < 15 or 25 <= time < 35):
                show(sink, time)
                times.append(time)
            if not (time < 2 or 18 <= time < 22 or 25 <= time < 35):
                rate = 48000 if time < 20 else 44100
                hear(sink, time, rate // 10, rate, [3, 10, 23, 36])
    np.testing.assert_allclose(frame_times(name), times, atol=0.001)
    np.testing.assert_allclose(onsets(name), [3, 10, 23, 36], atol=0.005)


def test_a_change_of_camera_keeps_size_colour_and_proportions():
    with recorder("out.mp4", crf=1) as sink:
        for number, frame in enumerate(
            [flat(), flat(size=(128, 96), form="yuvj422p"), flat(size=(48, 48), form="bgr24")]
        ):
            show(sink, number / 30, frame)
    shown = pictures("out.mp4")
    assert video("out.mp4")["pix_fmt"] == "yuv420p"
    assert shown.shape == (3, 48, 64, 3)
    assert np.abs(shown[:, :, 12:52] - (200, 60, 40)).max() <= 4
    assert shown[2, :, :4].max() <= 4


def test_a_stuck_encoder_costs_frames_and_never_holds_up_the_caller(monkeypatch):
    go, encode = threading.Event(), VideoTrack.encode
    monkeypatch.setattr(VideoTrack, "encode", lambda *arguments: go.wait(30) and encode(*arguments))
    with recorder("out.mp4", drop=True) as sink:
        for number in range(100):
            show(sink, number / 30)
        go.set()
    assert sink.dropped > 80
    assert len(frame_times("out.mp4")) == 100 - sink.dropped


def test_a_codec_that_does_not_fit_fails_before_the_file_is_touched():
    with pytest.raises(UsageError, match=r"\.mkv"):
        recorder("out.mp4", codec="ffv1")
    assert not Path("out.mp4").exists()


KILLED = """
import os, signal, sys, time
from fractions import Fraction
from pathlib import Path
import av, numpy as np
from livefx.video.write.options import OutputOptions
from livefx.flow.contract import Sound, TimedFrame
from livefx.video.write.recorder import Recorder

settings = dict(output_options=OutputOptions(), sound=True, notify=print, drop=False)
sinks = [Recorder(Path(name), Fraction(30), **settings) for name in sys.argv[1:]]
sound = av.AudioFrame.from_ndarray(np.ones((1, 1600), np.int16), "s16", "mono")
sound.sample_rate = 48000
for number in range(90):
    shot = TimedFrame(av.VideoFrame.from_ndarray(np.full((48, 64, 3), number, np.uint8), "rgb24"), number / 30)
    for sink in sinks:
        sink.show(shot, shot)
        if "silent" not in sink.path.name:
            sink.carry(Sound(sound, shot.time))
os.kill(os.getpid(), signal.SIGKILL)
"""


@posix
def test_a_killed_process_loses_at_most_a_second():
    names = ["heard.mp4", "silent.mp4", "heard.mkv", "silent.mkv"]
    root = {"PYTHONPATH": str(Path(__file__).parents[3])}
    assert subprocess.run([sys.executable, "-c", KILLED, *names], env=os.environ | root).returncode == -9
    for name in names:
        times = frame_times(name)
        assert 60 <= len(times) < 90, name
        np.testing.assert_allclose(times, np.arange(len(times)) / 30, atol=0.001)
        assert streams(probe(name), "audio")


@posix
@both
@pytest.mark.parametrize("when", ["midway", "while closing"])
def test_a_full_disk_is_told_and_leaves_a_playable_file(name, when):
    import resource

    noise = np.random.default_rng(2).integers(0, 255, (120, 48, 64, 3), np.uint8)

    def record():
        with recorder(name) as sink:
            for number, picture in enumerate(noise):
                show(sink, number / 30, av.VideoFrame.from_ndarray(picture, "rgb24"))

    record()
    size = Path(name).stat().st_size
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size // 2 if when == "midway" else size - 20, limits[1]))
    try:
        with pytest.raises(LivefxError, match=f"cannot write {name}"):
            record()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert len(frame_times(name)) >= (50 if when == "midway" else 110)
