"""Dates, places, marks and sound channels are kept, and what is not is named."""

import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
from av.video.frame import PictureType
from PIL import Image, ImageCms

from livefx import convert
from livefx.video.read.camcorder import AVCHD_NOTES
from livefx.video.write import quicktime
from tests.video.probe import PICTURE, TONE, X264, exiftool, ffmpeg, packets, pictures, probe, streams, tags, video

pytestmark = pytest.mark.usefixtures("in_own_folder")

SHORT = ("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=0.1")
ENTRY = (b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1")
FAST = {"encoder_preset": "ultrafast"}


def box(kind, *parts):
    return struct.pack(">I4s", 8 + len(b"".join(parts)), kind) + b"".join(parts)


@pytest.fixture(scope="module")
def base(need, tmp_path_factory):
    need("ffmpeg", "exiftool")
    ffmpeg(*SHORT, *X264, path := tmp_path_factory.mktemp("base") / "base.mp4")
    return path


def with_boxes(base, new, *path):
    """As in.mp4. The index is last, so no offset moves."""
    data = bytearray(base.read_bytes())
    at = data.rindex(b"moov")
    for kind in (b"moov", *path):
        at = data.index(kind, at)
        (size,) = struct.unpack_from(">I", data, at - 4)
        struct.pack_into(">I", data, at - 4, size + len(new))
    data[at - 4 + size : at - 4 + size] = new
    Path("in.mp4").write_bytes(data)


def said(*arguments, **settings):
    return "\n".join(convert(*arguments, "none", **FAST, **settings).notices)


def test_a_phone_s_date_and_place_stay_in_its_boxes(base):
    shutil.copy(base, "in.mp4")
    own = ["-UserData:GPSCoordinates=10.5, 20.25", "-Keys:CreationDate=2019:07:24 11:25:40+03:00", "-Keys:Make=Apple"]
    subprocess.run(["exiftool", "-q", *own, "-XMP:Rating=4", "-ItemList:Title=Trip", "in.mp4"], check=True)
    assert not said("in.mp4", "out.mp4") + said("in.mp4", "out.mov")
    assert said("in.mp4", "out.mkv").endswith(": XMP.")
    assert not said("out.mkv", "back.mp4")
    for name in ("out.mp4", "out.mov", "back.mp4"):
        found = exiftool(name)
        assert (found["UserData:GPSCoordinates"], found["Keys:Make"]) == ("10.5 20.25", "Apple")
        assert (found["Keys:CreationDate"], found["ItemList:Title"]) == ("2019:07:24 11:25:40+03:00", "Trip")
        assert found.get("XMP-xmp:Rating") == (None if name == "back.mp4" else 4)
        data = Path(name).read_bytes()
        assert data.index(b"moov") < data.index(b"mdat")
        assert (
            b"mdta" not in data[data.rindex(b"udta") + 4 :][: int.from_bytes(data[data.rindex(b"udta") - 4 :][:4]) - 8]
        )


def test_slow_motion_data_keeps_its_type(base):
    key = box(b"mdta", b"com.android.capture.fps")
    value = box(b"\0\0\0\1", box(b"data", struct.pack(">2If", 23, 0, 240)))
    meta = box(b"hdlr", bytes(8), b"mdta", bytes(13)), box(b"keys", struct.pack(">2I", 0, 1), key), box(b"ilst", value)
    with_boxes(base, box(b"meta", *meta))
    Path("in.mp4").write_bytes(Path("in.mp4").read_bytes() + (slow := box(b"sefd", b"SlowMotion_Data")))
    assert not said("in.mp4", "out.mp4")
    assert value in Path("out.mp4").read_bytes() and Path("out.mp4").read_bytes().endswith(slow)
    assert float(tags(probe("out.mp4")["format"])["com.android.capture.fps"]) == 240
    assert "slow-motion" in said("in.mp4", "cut.mp4", start=0.04)


def test_360_degrees_and_stereo_are_still_marked(base):
    projection = box(b"proj", box(b"prhd", bytes(16)), box(b"equi", bytes(20)))
    with_boxes(base, box(b"st3d", bytes(4), b"\1") + box(b"sv3d", box(b"svhd", bytes(4), b"x\0"), projection), *ENTRY)
    for source, output in (("in.mp4", "out.mp4"), ("in.mp4", "out.mkv"), ("out.mkv", "out.webm"), ("out.mkv", "b.mov")):
        assert not said(source, output)
        found = {key: value for data in video(output)["side_data_list"] for key, value in data.items()}
        assert (found["projection"], found["type"]) == ("equirectangular", "top and bottom")
        if output in ("out.mp4", "b.mov"):
            assert re.findall(b"avcC|st3d|sv3d|pasp", Path(output).read_bytes()) == [b"avcC", b"st3d", b"sv3d", b"pasp"]
        assert (video(output)["sample_aspect_ratio"], tags(video(output)).get("title")) == ("1:1", None)
    assert "360-degree mark, the stereo mark" in said("in.mp4", "turned.mp4", rotate=90)
    assert "side_data_list" not in video("turned.mp4")


def test_a_container_s_crop_is_made(base):
    with_boxes(base, box(b"clap", struct.pack(">8i", 80, 1, 40, 1, 4, 1, -2, 1)), *ENTRY)
    assert "80x40" in said("in.mp4", "out.mp4", crf=0)
    np.testing.assert_array_equal(pictures("out.mp4"), pictures(base, "crop=80:40:12:10"))


def test_an_icc_profile_is_kept_or_named(base):
    with_boxes(base, box(b"colr", b"prof", ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()), *ENTRY)
    assert not said("in.mp4", "out.mov")
    assert video("out.mov")["side_data_list"] == [{"side_data_type": "ICC Profile"}]
    assert "ICC profile" in said("in.mp4", "out.mkv")


@pytest.mark.parametrize(("path", "kept"), [((), False), ((b"udta",), True), ((b"trak",), False), (ENTRY, False)])
def test_a_large_box_that_nobody_knows_is_kept_or_named(path, kept, base):
    with_boxes(base, new := box(b"Zq9!", b"something new" * 400), *path)
    assert ("Zq9!" not in said("in.mp4", "out.mp4")) == (new in Path("out.mp4").read_bytes()) == kept
    assert "Zq9!" in said("in.mp4", "out.mkv")


def test_what_nobody_would_miss_is_only_logged(base, livefx):
    with_boxes(base, box(b"Zq9!", b"a setting") + box(b"titl", bytes(7)), b"udta")
    notes = f"h264_metadata=sei_user_data={'1' * 32}+an encoder's notes".replace("'", "")
    ffmpeg("-i", base, "-c", "copy", "-bsf:v", notes, "-metadata", "com.android.version=14", "notes.mkv")
    assert not said("in.mp4", "out.mkv") + said("notes.mkv", "out.mp4") + said("notes.mkv", "out.avi")
    assert "SEI_UNREGISTERED is left out" in livefx("convert", "notes.mkv", "-p", "none", "--debug").err
    assert "Zq9! is left out" in livefx("convert", "in.mp4", "-o", "debug.mkv", "-p", "none", "--debug").err


def test_a_real_clip_with_its_encoder_s_notes_gives_no_notice(media):
    assert not said(media / "video" / "road_sky_trees_540p.mp4", "out.mp4", duration=0.1, crf=30)


def test_an_older_spherical_mark_is_kept_in_silence(base):
    fields = {"Spherical": "true", "Stitched": "true", "StitchingSoftware": "x", "ProjectionType": "equirectangular"}
    fields["StereoMode"] = "top-bottom"
    text = "".join(f"<GSpherical:{name}>{value}</GSpherical:{name}>" for name, value in fields.items())
    with_boxes(base, box(b"uuid", quicktime.SPHERE[4:], text.encode()), b"trak")
    assert not said("in.mp4", "out.mp4")
    assert len(video("out.mp4")["side_data_list"]) == 2
    assert video("out.mp4")["side_data_list"] == video("in.mp4")["side_data_list"]
    assert "360-degree mark" in said("in.mp4", "turned.mp4", rotate=90)


def test_languages_survive_quicktime():
    languages = ["swe", "hrv", "srp", "gle", "eus", "cym", "nob", "deu", "ger", "fre", "zho", "eng"]
    tracks = [
        word for n, code in enumerate(languages) for word in ("-map", 1, f"-metadata:s:a:{n}", f"language={code}")
    ]
    ffmpeg(*SHORT, *TONE, "-t", 0.1, "-map", 0, *tracks, *X264, "in.mp4")
    assert not said("in.mp4", "out.mov")
    assert [tags(track)["language"] for track in streams(probe("out.mov"), "audio")] == languages


def test_quicktime_s_numbered_languages_get_their_iso_codes():
    ffmpeg(*SHORT, *X264, "-metadata:s:v", "language=sve", "in.mov")
    assert not said("in.mov", "out.mp4")
    assert tags(video("out.mp4"))["language"] == "swe"


@pytest.mark.parametrize("xmp", [b"", b"<x:xmpmeta xmlns:x='adobe:ns:meta/'/>"])
def test_an_animated_avif_gives_one_track(xmp):
    first, *rest = (Image.new("RGB", (96, 64), (60 * n, 99, 99)) for n in range(3))
    first.save("in.avif", save_all=True, append_images=rest, duration=100, xmp=xmp)
    notices = said("in.avif", "out.mp4")
    assert ("XMP" in notices) == bool(xmp) and "track" not in notices
    assert b"iloc" not in Path("out.mp4").read_bytes()
    with av.open("out.mp4") as written:
        assert len(written.streams) == 1 and len(list(written.decode(video=0))) == 3


def test_tags_that_do_not_arrive_are_named():
    ffmpeg(*SHORT, *X264, "-metadata", "lens=35 mm", "-metadata:s:v", "operator=Ann", "in.mkv")
    assert said("in.mkv", "out.mp4").endswith(": the tag OPERATOR of track 0.")
    assert "the tag LENS" in said("in.mkv", "out.avi")


def test_a_camcorder_s_date_becomes_the_file_s():
    ffmpeg(*SHORT, *X264, "in.h264")
    notes = AVCHD_NOTES + bytes.fromhex("02 1804201107 1924112540")
    data = Path("in.h264").read_bytes()
    at = data.index(b"\0\0\1\x65")
    Path("in.h264").write_bytes(data[:at] + b"\0\0\1\6\5" + bytes([len(notes)]) + notes + b"\x80" + data[at:])
    said("in.h264", "avchd.mp4")
    assert tags(probe("avchd.mp4")["format"])["creation_time"].startswith("2011-07-24T09:25:40")
    assert exiftool("avchd.mp4")["Keys:CreationDate"] == "2011:07:24 11:25:40+02:00"
    ffmpeg(*SHORT, "-frames:v", 1, "-target", "pal-dv", "-metadata", "creation_time=2003-07-24T11:25:40Z", "in.dv")
    said("in.dv", "dv.mp4", resize=(96, 64))
    assert tags(probe("dv.mp4")["format"])["creation_time"].startswith("2003-07-24T11:25:40")


def test_a_camcorder_s_date_is_found_after_leading_b_frames():
    groups = "keyint=3:min-keyint=3:bframes=2:b-adapt=0:b-pyramid=none:open-gop=1:scenecut=0"
    ffmpeg(*PICTURE, "-frames:v", 7, "-x264-params", groups, "plain.mkv")
    notes = AVCHD_NOTES + bytes.fromhex("02 1804201107 1924112540")
    unit = b"\6\5" + bytes([len(notes)]) + notes + b"\x80"
    with av.open("plain.mkv") as plain, av.open("in.mp4", "w") as dated:
        track = dated.add_stream_from_template(plain.streams[0])
        for old in (packet for packet in plain.demux() if packet.size):
            new = av.Packet((len(unit).to_bytes(4) + unit) * (old.is_keyframe and old.pts > 0) + bytes(old))
            new.stream, new.time_base, new.is_keyframe = track, old.time_base, old.is_keyframe
            new.pts, new.dts = old.pts - 33, (-33 if old.dts is None else old.dts) - 33  # Hides the first I-frame.
            new.duration = old.duration
            dated.mux(new)
    with av.open("in.mp4") as dated:
        assert [PictureType(frame.pict_type).name for frame in dated.decode()][:3] == ["B", "B", "I"]
    for output in ("out.mp4", "out.mkv"):
        assert not said("in.mp4", output)
        assert tags(probe(output)["format"])["creation_time"].startswith("2011-07-24T09:25:40")
        assert len(pictures(output)) == 6


def test_an_index_past_4_gb_gets_long_offsets(monkeypatch):
    ffmpeg(*SHORT, *TONE, *X264, "in.mp4")
    said("in.mp4", "short.mp4")
    monkeypatch.setattr(quicktime, "_MOST_OFFSET", 1000)
    monkeypatch.setattr(quicktime, "_BLOCK_BYTES", 700)
    said("in.mp4", "long.mp4")
    assert Path("long.mp4").read_bytes().count(b"co64") == 2
    assert all(packets("long.mp4", track) == packets("short.mp4", track) for track in (0, 1))


def test_transparency_that_starts_late_is_kept_or_named():
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:d=0.2,format=rgba,fade=out:1:2:alpha=1", "-c:v", "png", "in.mov")
    assert "transparency" not in said("in.mov", "out.webm")
    rgba = ffmpeg("-c:v", "libvpx-vp9", "-i", "out.webm", "-pix_fmt", "rgba", "-f", "rawvideo", "-")
    assert (rgba[3], rgba[-1]) == pytest.approx((255, 0), abs=2)
    assert "transparency" in said("in.mov", "out.mp4")


@pytest.mark.parametrize(
    ("layout", "count", "output", "speakers"),
    [
        ("quad", 4, "out.mp4", [0, 1, 3, 4]),
        ("2.1", 3, "out.mp4", [0, 1, 3]),
        ("4.1", 5, "out.mp4", [0, 1, 2, 3, 5]),
        ("6.1", 7, "out.mp4", [0, 1, 2, 3, 6, 7, 5]),  # QuickTime's order ends in the back centre
        ("2.1", 3, "out.webm", [0, 1, 3]),
        ("hexadecagonal", 16, "out.mp4", range(16)),
    ],
)
def test_each_sound_channel_stays_in_one_of_its_own(layout, count, output, speakers):
    hertz = 30 + 20 * np.arange(count)
    tones = "|".join(f"0.1*sin(2*PI*{each}*t)" for each in hertz)
    ffmpeg(
        *SHORT, "-f", "lavfi", "-i", f"aevalsrc={tones}:c={layout}:s=48000:d=0.4", *X264, "-c:a", "pcm_s16le", "in.mov"
    )
    said("in.mov", output)
    channels = streams(probe(output), "audio")[0]["channels"]
    sound = np.frombuffer(ffmpeg("-i", output, "-f", "f32le", "-"), np.float32).reshape(-1, channels)[4800:14400]
    levels = np.abs(np.fft.rfft(sound, axis=0))[hertz // 5] / 4800
    np.testing.assert_allclose(levels, 0.1 * np.eye(channels)[list(speakers)], atol=0.015)


@pytest.mark.parametrize(
    ("count", "layout", "output"),
    [*((count, "", output) for count in (6, 7, 8) for output in ("out.mp4", "out.webm")), (8, "octagonal", "out.mp4")],
)
def test_no_channel_is_taken_for_bass_unless_it_is_labelled_so(count, layout, output):
    hertz = 1000 + 400 * np.arange(count)
    tones = "|".join(f"0.1*sin(2*PI*{each}*t)" for each in hertz) + (f":c={layout}" if layout else "")
    source = "in.mov" if layout else "in.mkv"  # Matroska does not label the channels of PCM.
    ffmpeg(*SHORT, "-f", "lavfi", "-i", f"aevalsrc={tones}:s=48000:d=0.4", *X264, "-c:a", "pcm_s16le", source)
    said(source, output)
    channels = streams(probe(output), "audio")[0]["channels"]
    sound = np.frombuffer(ffmpeg("-i", output, "-f", "f32le", "-"), np.float32).reshape(-1, channels)[4800:14400]
    levels = np.abs(np.fft.rfft(sound, axis=0))[hertz // 5] / 4800
    places = levels.argmax(axis=1)
    assert len(set(places)) == count
    np.testing.assert_allclose(levels, 0.1 * np.eye(channels)[places], atol=0.015)


@pytest.mark.skipif(sys.platform != "linux", reason="it builds a locale of glibc's")
def test_a_locale_with_decimal_commas_changes_nothing(need, monkeypatch, tmp_path):
    import locale

    need("localedef")
    Path("commas").write_text('LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n')
    subprocess.run(["localedef", "-c", "-i", "./commas", "./de_XX"], capture_output=True, check=False)
    ffmpeg(*SHORT, *TONE, *X264, "-c:a", "pcm_s16le", "in.mov")
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    before = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "de_XX")
    try:
        assert locale.localeconv()["decimal_point"] == ","
        said("in.mov", "h264.mp4", crf=17.5)
        said("in.mov", "hevc.mp4", crf=17.5, codec="hevc")
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)
    assert all(b"crf=17,5" in Path(name).read_bytes() for name in ("h264.mp4", "hevc.mp4"))
    assert streams(probe("h264.mp4"), "audio")[0]["codec_name"] == "aac"
