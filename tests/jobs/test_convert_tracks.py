"""Sound, subtitles, chapters, covers, attachments and tags."""

from pathlib import Path

import numpy as np
import pytest

from livefx import convert
from tests.video.probe import PICTURE, TONE, X264, ffmpeg, frame_times, onsets, packets, probe, streams, tags

CUES = "1\n00:00:00,100 --> 00:00:00,400\nGrüße <i>秋</i>\n\n2\n00:00:00,600 --> 00:00:00,900\nsecond\n\n"
CHAPTERS = ";FFMETADATA1\ntitle=Trip\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={start + 500}\ntitle=Part {start}\n" for start in (0, 500)
)
BEEP = ("-f", "lavfi", "-i", "aevalsrc='sin(6000*t)*between(t,0.5,0.6)':d=1:s=48000")

pytestmark = pytest.mark.usefixtures("in_own_folder")


@pytest.fixture
def film():
    Path("cues.srt").write_text(CUES, encoding="utf-8")
    Path("chapters.txt").write_text(CHAPTERS)
    ffmpeg(*PICTURE, "-frames:v", 1, "cover.jpg")
    ffmpeg(
        *(*PICTURE, *TONE, "-i", "cues.srt", "-i", "chapters.txt", "-map_metadata", 3),
        *("-map", 0, "-map", 1, "-map", 1, "-map", 2, *X264, "-c:a:0", "flac", "-c:a:1", "pcm_s16le", "-c:s", "ass"),
        *("-metadata:s:a:0", "language=fra", "-metadata:s:a:1", "language=jpn", "-metadata:s:s:0", "language=nld"),
        *("-disposition:a:0", 0, "-disposition:a:1", "default"),
        *("-attach", "cover.jpg", "-metadata:s:t:0", "mimetype=image/jpeg"),
        *("-attach", "cues.srt", "-metadata:s:t:1", "mimetype=font/ttf", "film.mkv"),
    )
    return "film.mkv"


def chapters(info):
    return [(float(part["start_time"]), float(part["end_time"]), tags(part)["title"]) for part in info["chapters"]]


def cues(path):
    return ffmpeg("-copyts", "-i", path, "-map", "0:s:0", "-f", "webvtt", "-").decode()


@pytest.mark.parametrize("route", [[".mkv"], [".mp4"], [".mov"], [".webm"], [".mp4", ".mkv"], [".mp4", ".mp4"]])
def test_a_film_keeps_all_that_it_carries(route, film):
    source, said = film, ""
    for step, ending in enumerate(route):
        output = f"out{step}{ending}"
        said += "\n".join(convert(source, output, "none", encoder_preset="ultrafast").notices)
        source = output
    info = probe(output)
    sounds = streams(info, "audio")
    assert [(tags(sound)["language"], sound["disposition"]["default"]) for sound in sounds] == [("fra", 0), ("jpn", 1)]
    assert [tags(track)["language"] for track in streams(info, "subtitle")] == ["nld"]
    assert cues(output) == cues(film)
    assert chapters(info) == [(0, 0.5, "Part 0"), (0.5, 1, "Part 500")]
    assert tags(info["format"])["title"] == "Trip"
    has_cover = any(stream["disposition"]["attached_pic"] for stream in info["streams"])
    assert has_cover == (ending in (".mkv", ".mp4")) == ("cover" not in said)
    assert bool(streams(info, "attachment")) == (route == [".mkv"]) == ("attachment) is left out" not in said)
    assert "data" not in said


def test_a_cut_moves_and_shortens_cues_and_chapters(film):
    convert(film, "out.mkv", "none", start=0.2, duration=0.5)
    assert chapters(probe("out.mkv")) == [(0, 0.3, "Part 0"), (0.3, 0.5, "Part 500")]
    assert [line for line in cues("out.mkv").splitlines() if "-->" in line] == [
        "00:00.000 --> 00:00.200",
        "00:00.400 --> 00:00.500",
    ]


@pytest.mark.parametrize("output", ["out.ts", "out.avi"])
def test_a_plain_container_tells_what_it_leaves_out(output, film):
    said = "\n".join(convert(film, output, "none").notices)
    assert all(word in said for word in ("subtitle) is left out", "chapters", "cover"))
    assert len(streams(probe(output), "audio")) == 2
    assert len(frame_times(output)) == 30


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out.webm"])
@pytest.mark.parametrize(
    ("source", "codec"),
    [
        ("in.mp4", "aac"),
        ("in.ts", "aac"),
        ("in.ts", "mp2"),
        ("in.mkv", "libopus"),
        ("in.mkv", "libvorbis"),
        ("in.avi", "adpcm_ms"),
    ],
)
def test_a_beep_stays_with_its_picture(source, codec, output):
    ffmpeg(*PICTURE, *BEEP, *X264, "-c:a", codec, source)
    convert(source, output, "none", encoder_preset="ultrafast")
    before, after = (onsets(name) - frame_times(name)[0] for name in (source, output))
    np.testing.assert_allclose(after, before, atol=0.002)


def test_surround_sound_is_re_encoded_with_all_its_channels():
    ffmpeg(*PICTURE, *TONE, *X264, "-ac", 6, "-c:a", "pcm_s24le", "in.mov")
    for output in ("out.mp4", "out.webm"):
        convert("in.mov", output, "none", encoder_preset="ultrafast")
        assert streams(probe(output), "audio")[0]["channels"] == 6


@pytest.mark.parametrize("output", ["out.mov", "out.mp4", "out.mkv"])
def test_timecode_and_a_camera_s_own_tags_are_kept(output):
    own = ("-metadata", "com.example.lens=35 mm", "-metadata", "title=Take 3", "-movflags", "use_metadata_tags")
    ffmpeg(*PICTURE, *X264, "-timecode", "01:02:03:04", *own, "in.mov")
    assert not convert("in.mov", output, "none").notices
    info = probe(output)
    found = tags(info["format"]) | tags(info["streams"][0])
    assert (found["timecode"], found["com.example.lens"], found["title"]) == ("01:02:03:04", "35 mm", "Take 3")


def test_the_movie_is_taken_and_not_a_larger_still_before_it():
    ffmpeg("-f", "lavfi", "-i", "color=s=320x240:d=0.04", *PICTURE, "-map", 0, "-map", 1, *X264, "in.mkv")
    convert("in.mkv", "out.mp4", "none")
    assert len(packets("out.mp4", "v:0")) == 30


@pytest.mark.parametrize("source", ["in.vob", "in.ts"])
def test_sound_that_begins_late_in_a_broadcast_is_found(source):
    ffmpeg("-f", "lavfi", "-i", "color=s=32x32:d=22", "-itsoffset", 20, *BEEP, "-c:a", "ac3", source)
    convert(source, "out.mkv", "none", encoder_preset="ultrafast")
    np.testing.assert_allclose(onsets("out.mkv"), [20.5], atol=0.01)


def test_sound_packets_shorter_than_a_millisecond_are_all_copied():
    ffmpeg(*PICTURE, *TONE, *X264, "-c:a", "truehd", "-strict", -2, "in.mkv")
    convert("in.mkv", "out.mkv", "none")
    assert packets("out.mkv", "a:0") == packets("in.mkv", "a:0")


@pytest.mark.parametrize("rates", [(48000, 22050), (22050, 48000)])
def test_sound_that_changes_its_rate_is_not_chopped(rates):
    parts = [
        ffmpeg(*PICTURE, "-f", "lavfi", "-i", f"sine=d=1:r={rate}", *X264, "-c:a", "aac", "-f", "mpegts", "-")
        for rate in rates
    ]
    Path("in.ts").write_bytes(b"".join(parts))
    convert("in.ts", "out.webm", "none", encoder_preset="ultrafast")
    sound = np.frombuffer(ffmpeg("-i", "out.webm", "-ar", 8000, "-f", "f32le", "-"), np.float32)
    assert len(sound) / 8000 == pytest.approx(2.1, abs=0.1)
    assert np.abs(sound[10000:15200]).reshape(-1, 40).max(axis=1).min() > 0.1
    assert "changes its rate" in convert("in.ts", "out.mp4", "none").notices[-1]


def test_a_track_that_a_cut_leaves_empty_does_not_pass_its_tags_to_the_next():
    Path("cues.srt").write_text(CUES, encoding="utf-8")
    languages = ("-metadata:s:s", "language=nld", "-metadata:s:a", "language=jpn")
    ffmpeg(*PICTURE, "-i", "cues.srt", *TONE, "-map", 0, "-map", 1, "-map", 2, *X264, *languages, "in.mkv")
    assert not any("the tag" in notice for notice in convert("in.mkv", "out.mp4", "none", duration=0.05).notices)
    assert tags(streams(probe("out.mp4"), "audio")[0])["language"] == "jpn"
