"""`livefx record` as a process, however it ends."""

import json
import os
import signal
import sys
from time import sleep

import av
import numpy as np
import pytest

from tests.devices.pulse import TONE_HZ, pulse_server
from tests.live.program import frames_in, running, wait_for
from tests.media import probe

DEMO = ("record", "demo", "--size", "320x180", "--no-window", "-o")


def test_duration_sets_the_length(livefx):
    facts = json.loads(livefx(*DEMO, "out.mp4", "--duration", "0.5", "--json").out)
    assert facts["seconds"] == pytest.approx(0.5, abs=0.1)
    assert len(frames_in("out.mp4")) == facts["frames"]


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


def test_a_microphone_is_recorded(tmp_path, need):
    need("pulseaudio")
    options = (*DEMO, "out.mp4", "--mic", "default", "--duration", 2)
    with pulse_server() as variables, running(tmp_path, *options, env=os.environ | variables) as process:
        assert process.wait(90) == 0
    with av.open(str(tmp_path / "out.mp4")) as video:
        rate, samples = video.streams.audio[0].rate, np.hstack([f.to_ndarray()[0] for f in video.decode(audio=0)])
    assert len(samples) / rate == pytest.approx(2, abs=0.3)
    assert np.abs(np.fft.rfft(samples[-rate:])).argmax() == pytest.approx(TONE_HZ, abs=4)
