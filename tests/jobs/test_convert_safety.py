"""Bad input, and output that must never be half there."""

import os
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest

from livefx import LivefxError, convert
from livefx.errors import UsageError
from tests.video.probe import PICTURE, TONE, X264, ffmpeg, ffprobe, frame_times, pictures, probe, streams

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, limits and signals")


@pytest.fixture(autouse=True)
def in_own_folder(need, tmp_path, monkeypatch):
    need("ffmpeg", "ffprobe")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    ffmpeg(*PICTURE, *TONE, *X264, "in.mp4")


def names():
    return sorted(path.name for path in Path().iterdir())


def test_an_output_is_replaced_only_when_asked():
    Path("out.mp4").write_text("old")
    with pytest.raises(LivefxError, match="overwrite=True"):
        convert("in.mp4", "out.mp4", "none")
    assert Path("out.mp4").read_text() == "old"
    convert("in.mp4", "out.mp4", "none", overwrite=True)
    assert len(frame_times("out.mp4")) == 30


@posix
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_never_written_to(link):
    link("in.mp4", "other.mp4")
    with pytest.raises(LivefxError, match="is an input"):
        convert("in.mp4", "other.mp4", "none", overwrite=True)


def test_an_interruption_leaves_the_old_output_and_nothing_else():
    def interrupt(done, total):
        assert total == pytest.approx(1, abs=0.05)
        if done > 0.5:
            raise KeyboardInterrupt

    Path("out.mp4").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        convert("in.mp4", "out.mp4", "none", overwrite=True, progress=interrupt)
    assert names() == ["in.mp4", "out.mp4"]
    assert Path("out.mp4").read_text() == "old"


@posix
@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_a_full_disk_leaves_nothing(output):
    import resource

    convert("in.mp4", output, "none")
    size = Path(output).stat().st_size
    Path(output).unlink()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in (10, size // 2, size - 100):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(LivefxError, match=f"cannot write {output}"):
                convert("in.mp4", output, "none")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert names() == ["in.mp4"]


@pytest.mark.parametrize(
    "settings",
    [
        {"start": -1},
        {"duration": 0},
        {"duration": float("nan")},
        {"resize": (0, 0)},
        {"codec": "ffv1"},
        {"crf": 60},
        {"pixel_format": "rgb24"},
    ],
)
def test_bad_settings_touch_nothing(settings):
    with pytest.raises(UsageError):
        convert("in.mp4", "out.mp4", **settings)
    assert names() == ["in.mp4"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("none.mp4", "No such"), ("empty.mp4", "empty"), ("notes.txt", "video"), ("tone.m4a", "no video")],
)
def test_what_is_no_video_is_refused_by_name(name, cause):
    Path("empty.mp4").touch()
    Path("notes.txt").write_text("Plain words.\n" * 500)
    ffmpeg(*TONE, "tone.m4a")
    with pytest.raises(LivefxError, match=f"{name}.*{cause}"):
        convert(name, "out.mp4")


@pytest.mark.parametrize(("size", "name"), [("8200x16", "big.mp4"), ("16x8200", "big.ts")])
def test_a_picture_past_the_limit_is_refused(size, name):
    ffmpeg("-f", "lavfi", "-i", f"color=s={size}:d=0.1", *X264, name)
    with pytest.raises(LivefxError, match="8192x8192"):
        convert(name, "out.mp4")
    with pytest.raises(LivefxError, match="8192x8192"):
        convert("in.mp4", "out.mp4", resize=(0, 8000))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cut.mp4", (*X264, "-movflags", "faststart")),
        ("cut.mkv", X264),
        ("live.mkv", (*X264, "-live", 1, "-cluster_time_limit", 100)),
        ("cut.avi", ("-c:v", "mjpeg")),
        ("cut.ts", X264),
        ("cut.gif", ()),
    ],
)
def test_a_truncated_file_gives_what_it_has_with_a_warning(name, options):
    ffmpeg(*PICTURE, *options, name)
    assert not convert(name, "whole.mp4", "none", pixel_format="source").notices
    os.truncate(name, Path(name).stat().st_size * 2 // 3 | 1)
    report = convert(name, "out.mp4", "none")
    assert any("truncated" in notice for notice in report.notices)
    assert len(frame_times("out.mp4")) == report.frames >= len(frame_times(name)) - 1


@pytest.mark.parametrize("codec", ["libx264", "mjpeg", "libvpx-vp9"])
def test_damaged_packets_are_skipped_and_counted(codec):
    ffmpeg(*PICTURE, "-c:v", codec, "-g", 5, "bad.mp4")
    data = bytearray(Path("bad.mp4").read_bytes())
    entries = probe_packets("bad.mp4")
    for position, size in (entries[7], entries[17]):
        data[position : position + size] = random.Random(0).randbytes(size)
    Path("bad.mp4").write_bytes(data)
    report = convert("bad.mp4", "out.mp4", "none")
    assert report.damaged >= 2
    assert f"{report.damaged} damaged" in report.notices[-1]
    assert 22 <= report.frames <= 28
    assert frame_times("out.mp4")[-1] == pytest.approx(29 / 30, abs=0.001)


def probe_packets(path):
    return [(int(row["pos"]), int(row["size"])) for row in ffprobe(path, "-show_packets")["packets"]]


def test_the_command_sits_in_a_pipe_without_opencv():
    script = "import sys, livefx.cli; status = livefx.cli.run(sys.argv[1:]); sys.exit(status or 'cv2' in sys.modules)"
    command = [sys.executable, "-c", script, "convert", "-", "-o", "-", "-p", "none", "--codec", "ffv1"]
    stream = ffmpeg("-i", "in.mp4", "-c", "copy", "-f", "mpegts", "-")
    Path("out.mkv").write_bytes(subprocess.run(command, input=stream, stdout=subprocess.PIPE, check=True).stdout)
    assert (pictures("out.mkv") == pictures("in.mp4")).all()
    assert streams(probe("out.mkv"), "audio")[0]["codec_name"] == "aac"
    assert len(ffmpeg("-i", "out.mkv", "-f", "s16le", "-")) >= 2 * 48000


@posix
def test_sigterm_while_waiting_on_a_pipe_removes_the_partial_file():
    stream = ffmpeg("-stream_loop", 9, "-i", "in.mp4", "-an", "-c", "copy", "-f", "matroska", "-")
    command = [
        sys.executable,
        "-c",
        "import livefx.cli; livefx.cli.main()",
        "convert",
        "-",
        "-o",
        "out.mp4",
        "-p",
        "none",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(stream)
        process.stdin.flush()
        while len(names()) < 2 and process.poll() is None:
            time.sleep(0.02)
        process.terminate()
        assert process.wait(60) == 130
    assert names() == ["in.mp4"]


@posix
def test_a_clip_ten_times_as_long_takes_no_more_memory():
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=320x240:d=4", *TONE, *X264, "short.mp4")
    ffmpeg("-stream_loop", 9, "-i", "short.mp4", "-c", "copy", "long.mp4")
    script = """
import livefx, resource
for name in ("short.mp4", "long.mp4"):
    livefx.convert(name, "out.mkv", "none", encoder_preset="ultrafast", overwrite=True)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    # A program's peak begins at its parent's, so the test runner must not be the parent.
    command = ["sh", "-c", '"$0" -c "$1" && true', sys.executable, script]
    short, long = map(int, subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split())
    assert long < 1.1 * short
