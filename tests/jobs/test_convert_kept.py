"""Over every real clip and awkward case: what goes in comes out, as ffprobe reads the two."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from livefx import LivefxError, convert
from tests.video.probe import frame_times, packets, pictures, probe, rotation, streams, tags

CLIPS = (
    *("classroom.gif", "cockatoo_720p_444.mp4", "grass_person_720p.mp4", "hdr10_pq_av1_forest.mp4"),
    *("mediarecorder_noduration.webm", "multitrack_nasa.mp4", "night_pcm_1080p50.mov", "phone_hlg_dovi_rot.mp4"),
    *("phone_selfie_rot90_2video.mp4", "road_sky_trees_540p.mp4", "webcam_face_srt.mkv", "webcam_person_cast.mkv"),
)
CASES = (
    *("12:30.mp4", "base.mp4", "blink.mp4", "bt709.mp4", "cut-fragments.mp4", "fade-to-white.mp4", "fragments.mp4"),
    *("full709.mkv", "green.mp4", "interlaced.mkv", "late-video.mkv", "latin1-title.avi", "letterbox.mp4"),
    *("mulaw.mov", "odd-size.mkv", "repeated-time.mkv", "variable-rate.mp4", "wide-pixels.mp4", "é 秋 100%d.MP4"),
)
MOVIE_TRACK = {"multitrack_nasa.mp4": 1}
HDR = ("smpte2084", "arib-std-b67")


@cache
def original(path):
    info = probe(path)
    movie = streams(info, "video")[MOVIE_TRACK.get(path.name, 0)]
    return info, movie, frame_times(path, movie["index"])


def shape_on_screen(stream):
    aspect = Fraction(stream.get("sample_aspect_ratio", "1:1").replace(":", "/")) or 1
    size = stream["width"] * aspect, stream["height"]
    return size[::-1] if rotation(stream) % 180 else size


def colours_as_read(stream):
    guess = "bt709" if stream["width"] >= 1280 or stream["height"] >= 720 else "smpte170m"
    matrix = stream.get("color_space", guess).replace("bt470bg", "smpte170m")
    return matrix, stream.get("color_range", "tv"), stream.get("color_transfer"), stream.get("color_primaries")


@pytest.mark.parametrize("ending", [".mp4", ".mkv"])
@pytest.mark.parametrize("name", [*(pytest.param(name, marks=pytest.mark.slow) for name in CLIPS), *CASES])
def test_only_the_colour_changes(name, ending, media, cases, tmp_path):
    source = media / "video" / name if name in CLIPS else cases / name
    output = tmp_path / f"{source.stem}{ending}"
    report = convert(source, output, "none", encoder_preset="ultrafast", crf=30)
    before, movie, times = original(source)
    after = probe(output)
    (written,) = streams(after, "video")
    said = "\n".join(report.notices)

    assert report.frames == len(times)
    shown = sorted(time for time, _ in packets(output, "v:0")) if name in CLIPS else frame_times(output)
    np.testing.assert_allclose(shown, times, atol=0.00101)
    extended = (name, ending) == ("odd-size.mkv", ".mp4")
    assert shape_on_screen(written) == ((98, 66) if extended else shape_on_screen(movie))
    assert ("extended" in said) == extended
    if movie.get("color_transfer") in HDR:
        assert colours_as_read(written) == ("bt709", "tv", "bt709", "bt709")
        assert "tone-mapped" in said
    elif movie["pix_fmt"] != "bgra":
        assert colours_as_read(written) == colours_as_read(movie)
    form = movie["pix_fmt"].replace("j", "")
    assert written["pix_fmt"].replace("j", "") == ("yuv420p" if ending == ".mp4" or form == "bgra" else form)
    assert ("pixel_format=" in said) == (form != "yuv420p")

    for kind in ("audio", "subtitle"):
        for old, new in zip(streams(before, kind), streams(after, kind), strict=True):
            assert tags(new).get("language", "und") == tags(old).get("language", "und")
            assert (new["codec_name"] != old["codec_name"]) == (f"track {old['index']} (" in said)
            if kind == "audio":
                assert (new["channels"], new["sample_rate"]) == (old["channels"], old["sample_rate"])
                check_sound(source, old, output, new)
    for other in (*streams(before, "data"), *streams(before, "video")):
        assert (other is not movie) == (f"track {other['index']} (" in said)
    for key in ("creation_time", "location", "com.apple.quicktime.make", "com.android.version"):
        assert tags(after["format"]).get(key) == tags(before["format"]).get(key)
    assert ("truncated" in said) == name.startswith("cut-")
    assert bool(report.damaged) == name.startswith("cut-")


def check_sound(source, old, output, new):
    if new["codec_name"] != old["codec_name"]:
        assert float(new["start_time"]) == pytest.approx(float(old["start_time"]), abs=0.001)
        return
    heard, copied = (
        [row for row in packets(*track) if row[0] >= 0] for track in ((source, old["index"]), (output, new["index"]))
    )
    if not old["codec_name"].startswith("pcm"):  # which has no packets of its own, so readers cut it as they like
        assert [checksum for _, checksum in copied] == [checksum for _, checksum in heard]
        np.testing.assert_allclose([time for time, _ in copied], [time for time, _ in heard], atol=0.00101)
    assert copied[0][0] == pytest.approx(heard[0][0], abs=0.001)


def test_every_file_is_covered(media, cases):
    assert {path.name for path in (media / "video").iterdir()} == set(CLIPS)
    assert {path.name for path in cases.iterdir()} == {*CASES, "cut-plain.mp4"}


def test_a_file_without_its_index_is_refused_by_name(cases, tmp_path):
    with pytest.raises(LivefxError, match=r"cut-plain\.mp4"):
        convert(cases / "cut-plain.mp4", tmp_path / "out.mp4")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["bt709.mp4", "full709.mkv"])
@pytest.mark.parametrize(
    ("codec", "ending"),
    [("h264", ".mp4"), ("hevc", ".mp4"), ("av1", ".mkv"), ("vp9", ".webm"), ("prores", ".mov"), ("ffv1", ".mkv")],
)
def test_every_codec_shows_the_same_red(name, codec, ending, cases, tmp_path, capfd):
    output = tmp_path / f"out{ending}"
    convert(cases / name, output, "none", codec=codec, encoder_preset="ultrafast")
    assert capfd.readouterr() == ("", "")
    assert probe(output)["streams"][0]["codec_name"] == codec
    shown = pictures(output)
    assert len(shown) == 5
    assert np.abs(shown - (200, 60, 40)).max() <= 3


def test_a_latin1_title_becomes_text(cases, tmp_path):
    convert(cases / "latin1-title.avi", tmp_path / "out.mkv", "none")
    assert tags(probe(tmp_path / "out.mkv")["format"])["title"] == "café"
