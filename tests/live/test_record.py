"""`livefx record` as a process, however it ends."""

import json
import os
import signal
import sys
from contextlib import suppress
from time import sleep

import av
import numpy as np
import pytest

from tests.devices.pulse import TONE_HZ, pulse_server
from tests.devices.reading import wait_for
from tests.live.program import frames_in, running
from tests.video import probe

RATE = 48000
DEMO = ("record", "demo", "--size", "320x180", "--no-window", "-o")


def test_duration_sets_the_length(livefx, need):
    need("ffmpeg")
    probe.ffmpeg(*probe.PICTURE, *probe.X264, "in.mp4")
    facts = json.loads(livefx("record", "in.mp4", "--no-window", "-o", "out.mp4", "--duration", 0.5, "--json").out)
    assert (facts["seconds"], facts["frames"], len(frames_in("out.mp4"))) == (0.5, 15, 15)


def test_a_file_keeps_every_frame_and_its_own_sound(livefx, need):
    need("ffmpeg", "ffprobe")
    probe.ffmpeg(*probe.PICTURE, *probe.TONE, *probe.X264, "in.mp4")
    livefx("record", "in.mp4", "--no-window", "-o", "out.mkv")
    assert len(probe.frame_times("out.mkv")) == 30
    assert probe.onsets("out.mkv") == pytest.approx([probe.frame_times("out.mkv")[0]], abs=0.03)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "ending"), [("SIGINT", "mp4"), ("SIGTERM", "mp4"), ("SIGHUP", "mkv")])
def test_a_signal_leaves_an_ordinary_complete_file(name, ending, tmp_path, need):
    need("ffprobe")
    path = tmp_path / f"out.{ending}"
    with running(tmp_path, *DEMO, path) as process:
        seen = wait_for(lambda: len(frames_in(path)))
        process.send_signal(getattr(signal, name))
        assert process.wait(30) == 130
    times = probe.frame_times(path)
    assert len(times) >= seen
    assert float(probe.probe(path)["format"]["duration"]) == pytest.approx(times[-1], abs=0.15)
    assert ending != "mp4" or int(probe.video(path)["nb_frames"]) == len(times)


@pytest.mark.parametrize("ending", ["mp4", "mkv"])
def test_kill_loses_at_most_a_second(ending, tmp_path, need):
    need("ffprobe")
    path = tmp_path / f"out.{ending}"
    with running(tmp_path, *DEMO, path) as process:
        wait_for(lambda: len(frames_in(path)))
        sleep(2)
        process.kill()
    assert probe.frame_times(path)[-1] >= 1


def sound_in(path):
    parts = [np.zeros(0)]
    with suppress(av.FFmpegError, IndexError), av.open(str(path)) as video:
        parts.extend(frame.to_ndarray()[0] for frame in video.decode(audio=0))
    return np.hstack(parts)


def test_a_microphone_is_recorded(tmp_path, need):
    need("pulseaudio")
    path = tmp_path / "out.mp4"
    with (
        pulse_server() as variables,
        running(tmp_path, *DEMO, path, "--mic", "default", env=os.environ | variables) as process,
    ):
        wait_for(lambda: np.count_nonzero(np.abs(sound_in(path)) > 0.1) > RATE)
        process.terminate()
        process.wait(30)
    samples = sound_in(path)
    assert np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples) == pytest.approx(TONE_HZ, abs=4)
    with av.open(str(path)) as video:
        assert len(samples) / RATE == pytest.approx(list(video.decode(video=0))[-1].time, abs=0.3)
