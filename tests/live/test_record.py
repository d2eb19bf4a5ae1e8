"""`livefx record` as a process, however it ends."""

import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep

import av
import numpy as np
import pytest

from livefx.demo.source import DemoSource
from livefx.video.write.video_track import VideoTrack
from tests.devices.pulse import TONE_HZ, pulse_server
from tests.devices.reading import PATIENCE_SECONDS, wait_for
from tests.live.program import frames_in, running
from tests.video import probe

RATE = 48000
DEMO = ("record", "demo", "--size", "320x180", "--no-window", "-o")
BRIEF = ("record", "demo", "--size", "64x48", "--no-window", "--duration", 0.1, "-p", "none")


def test_duration_sets_the_length(livefx, need):
    need("ffmpeg")
    probe.ffmpeg(*probe.PICTURE, *probe.X264, "in.mp4")
    facts = json.loads(livefx("record", "in.mp4", "--no-window", "-o", "out.mp4", "--duration", 0.5, "--json").out)
    assert (facts["seconds"], facts["frames"], len(frames_in("out.mp4"))) == (0.5, 15, 15)


@pytest.mark.parametrize(("options", "ending"), [((), ".mp4"), (("--codec", "ffv1"), ".mkv")])
def test_without_an_output_it_chooses_a_new_name_and_prints_it(options, ending, livefx):
    paths = {Path(livefx(*BRIEF, "--rotate", 90, *options).out.strip()) for _ in "12"}
    assert paths == set(Path.cwd().iterdir())
    assert [(path.suffix, frames_in(path).shape[1:3]) for path in paths] == [(ending, (64, 48))] * 2


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv", "out.ts", "out.avi"])
def test_overwrite_replaces_the_old_file(name, livefx):
    Path(name).write_text("old")
    frames = json.loads(livefx(*BRIEF, "-o", name, "--overwrite", "--json").out)["frames"]
    assert (len(frames_in(name)), os.listdir()) == (frames, [name])  # noqa: PTH208


@pytest.mark.parametrize("old", [None, "old"])
@pytest.mark.parametrize("fault", ["encoder", "no picture"])
def test_a_recording_with_no_picture_leaves_all_as_it_was(fault, old, livefx, monkeypatch):
    if old:
        Path("out.mp4").write_text(old)
    if fault == "encoder":
        monkeypatch.setattr(VideoTrack, "encode", lambda *_: av.open("no such file"))
    else:
        monkeypatch.setattr(DemoSource, "__iter__", lambda _: iter(()))
    assert "saved" not in livefx(*BRIEF, "-o", "out.mp4", "--overwrite", status=1).err
    assert [path.read_text() for path in Path().iterdir()] == [old] * bool(old)


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
def test_a_full_disk_does_not_cost_the_old_file(name, livefx):
    import resource

    livefx(*BRIEF, "-o", name)
    old, limits = Path(name).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (900, limits[1]))
    try:
        said = livefx(*BRIEF, "-o", name, "--overwrite", status=1).err
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Nothing was recorded" in said
    assert [path.read_bytes() for path in Path().iterdir()] == [old]


def test_controls_and_deinterlacing_reach_the_camera(livefx, monkeypatch):
    given = []
    monkeypatch.setattr("livefx.devices.cameras.find_camera", lambda name: name)
    monkeypatch.setattr(
        "livefx.devices.camera_source.CameraSource", lambda *facts: given.extend(facts[4:]) or DemoSource((64, 48))
    )
    options = "--control", "gain=3", "--control", "Power Line Frequency = 50 Hz", "--deinterlace", "off"
    livefx("record", "0", *BRIEF[2:], *options)
    assert given == [{"gain": "3", "Power Line Frequency": "50 Hz"}, "off"]
    assert "NAME=VALUE" in livefx(*BRIEF, "--control", "gain", status=2).err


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
        assert process.wait(PATIENCE_SECONDS) == 130
    times = probe.frame_times(path)
    assert len(times) >= seen
    assert float(probe.probe(path)["format"]["duration"]) == pytest.approx(times[-1], abs=0.15)
    assert ending != "mp4" or int(probe.video(path)["nb_frames"]) == len(times)


@pytest.mark.parametrize("ending", ["mp4", "mkv"])
def test_kill_loses_at_most_a_second(ending, tmp_path, need):
    need("ffprobe")
    path = tmp_path / f"out.{ending}"
    if ending == "mp4":
        path.write_text("old")
    with running(tmp_path, *DEMO, path, "--overwrite") as process:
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
    """The microphone runs on while a busy machine stops the run, so where its sound lies is tested with no clock."""
    need("pulseaudio")
    path, started = tmp_path / "out.mp4", monotonic()
    with (
        pulse_server() as variables,
        running(tmp_path, *DEMO, path, "--mic", "default", env=os.environ | variables) as process,
    ):
        wait_for(lambda: np.count_nonzero(np.abs(sound_in(path)) > 0.1) > RATE)
        process.terminate()
        process.wait(PATIENCE_SECONDS)
    samples = sound_in(path)
    assert np.abs(np.fft.rfft(samples)).argmax() * RATE / len(samples) == pytest.approx(TONE_HZ, abs=4)
    with av.open(str(path)) as video:
        assert list(video.decode(video=0))[-1].time - 0.3 <= len(samples) / RATE < monotonic() - started
