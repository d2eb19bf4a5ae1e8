"""Pixel formats, sizes, turns and cuts."""

import struct

import av
import numpy as np
import pytest
from PIL import Image

from livefx import Filter, LivefxError, convert
from livefx.errors import UsageError
from livefx.video.geometry import Reshaping
from livefx.video.read.file_source import FileSource
from tests.pictures import dusk, scene
from tests.video.probe import PICTURE, X264, ffmpeg, frame_times, onsets, pictures, probe, video

RED = ("-f", "lavfi", "-i", "color=0xC83C28:s=96x64:d=0.2,format=rgb24")
FAST = {"encoder_preset": "ultrafast"}

pytestmark = pytest.mark.usefixtures("in_own_folder")


def difference(first, second):
    return np.abs(first - second).mean()


@pytest.mark.parametrize("form", ["yuv420p", "yuvj420p", "yuv422p10le", "yuva420p", "nv12", "uyvy422", "rgb24", "bgra"])
def test_no_look_and_a_lossless_codec_return_the_same_samples(form):
    codec = "mjpeg" if form == "yuvj420p" else "rawvideo"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=98x66:d=0.2", "-pix_fmt", form, "-c:v", codec, "in.nut")
    convert("in.nut", "out.mkv", "none", codec="ffv1")
    with av.open("in.nut") as source:  # JPEG decoders of different ages round differently
        expected = list(source.decode(video=0)) if codec == "mjpeg" else None
    if expected:
        assert video("out.mkv")["color_range"] == "pc"
        assert ffmpeg("-i", "out.mkv", "-f", "rawvideo", "-") == b"".join(f.to_ndarray().tobytes() for f in expected)
    else:
        before, after = (ffmpeg("-i", name, "-pix_fmt", form, "-f", "rawvideo", "-") for name in ("in.nut", "out.mkv"))
        assert before == after


@pytest.mark.parametrize("form", ["gray", "gray16le", "pal8", "rgb565le", "rgb48le", "yuv410p", "yuv444p12le", "monob"])
def test_unusual_formats_keep_their_colours(form):
    bars = "smptebars=s=96x64:d=0.1,scale=384:256:flags=neighbor"
    ffmpeg("-f", "lavfi", "-i", bars, "-pix_fmt", form, "-c:v", "rawvideo", "in.nut")
    convert("in.nut", "out.mp4", "none", crf=1, **FAST)
    before, after = (pictures(name)[0].reshape(16, 16, 24, 16, 3).mean(axis=(1, 3)) for name in ("in.nut", "out.mp4"))
    assert np.median(np.abs(after - before).max(axis=-1)) <= 2.5  # of blocks, since the poorer formats are dithered


@pytest.mark.parametrize(("form", "codec"), [("yuv420p", "h264"), ("bgr0", "h264"), ("yuv420p10le", "hevc")])
def test_an_odd_size_is_extended_and_not_stretched(form, codec):
    ffmpeg("-f", "lavfi", "-i", "testsrc=s=97x65:d=0.2,format=gray", "-pix_fmt", form, "-c:v", "ffv1", "in.mkv")
    report = convert("in.mkv", "out.mp4", "none", codec=codec, crf=1, **FAST)
    assert "98x66" in report.notices[0]
    before, after = pictures("in.mkv"), pictures("out.mp4")
    assert after.shape[1:3] == (66, 98)
    assert difference(after[:, :65, :97], before) < 1.5
    assert difference(after[:, 65], after[:, 64]) < 1.5


@pytest.mark.parametrize(
    "corner", [(0, 1, -1, 0), (0, -1, 1, 0), (-1, 0, 0, -1), (-1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0), (0, -1, -1, 0)]
)
def test_every_turn_and_mirror_shows_as_before(corner, tmp_path):
    ffmpeg(*PICTURE, "-frames:v", 2, *X264, "in.mp4")
    data = bytearray((tmp_path / "in.mp4").read_bytes())
    a, b, c, d = (sign << 16 for sign in corner)
    struct.pack_into(">5i", data, data.index(b"tkhd") + 44, a, b, 0, c, d)
    (tmp_path / "in.mp4").write_bytes(data)
    for output in ("out.mp4", "out.mkv"):
        convert("in.mp4", output, "none", crf=1, **FAST)
        assert difference(pictures(output), pictures("in.mp4")) < 2


def test_interlaced_video_loses_its_combing():
    moving = "color=black:s=96x64:r=60:d=1[a];color=white:s=16x64:r=60[b];[a][b]overlay=x='mod(n*6,80)':shortest=1"
    fields = ("-vf", "tinterlace=interleave_top,setfield=tff", "-flags", "+ilme+ildct")
    ffmpeg("-f", "lavfi", "-i", moving, *fields, "-c:v", "mpeg2video", "-q:v", 2, "-r", 30, "in.ts")
    convert("in.ts", "out.mp4", "none", **FAST)
    before, after = (np.abs(np.diff(pictures(name), axis=1)).mean() for name in ("in.ts", "out.mp4"))
    assert after < before / 10
    assert video("out.mp4")["field_order"] == "progressive"
    np.testing.assert_allclose(frame_times("out.mp4"), np.arange(30) / 30, atol=0.001)


def test_joined_broadcasts_of_different_size_and_matrix_become_one_steady_video(tmp_path):
    for name, size, matrix, form in (
        ("a.ts", "96:64", "smpte170m", "yuv420p"),
        ("b.ts", "192:128", "bt709", "yuv422p"),
    ):
        scale = f"scale={size}:out_color_matrix={matrix},format={form}"
        ffmpeg(*RED, "-vf", scale, "-colorspace", matrix, *X264, "-qp", 1, name)
    (tmp_path / "in.ts").write_bytes((tmp_path / "a.ts").read_bytes() + (tmp_path / "b.ts").read_bytes())
    report = convert("in.ts", "out.mp4", "none", crf=1, **FAST)
    assert any("changes size" in notice for notice in report.notices)
    np.testing.assert_allclose(frame_times("out.mp4"), np.arange(10) / 25, atol=0.001)
    assert np.abs(pictures("out.mp4") - (200, 60, 40)).max() <= 3


def test_a_stream_without_times_gets_them_from_its_rate():
    ffmpeg(*PICTURE, "-c:v", "libx264", "-bf", 2, "in.h264")
    convert("in.h264", "out.mp4", "none", **FAST)
    np.testing.assert_allclose(frame_times("out.mp4"), np.arange(30) / 30, atol=0.001)


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_uneven_times_survive_an_encoder_that_reorders(output):
    uneven = ("-vf", "settb=1/1000,setpts='100+N*33+gte(N,9)*2000+gte(N,28)*3000'", "-enc_time_base", "1/1000")
    ffmpeg(*PICTURE, *uneven, "-fps_mode", "passthrough", "-c:v", "ffv1", "in.mkv")
    convert("in.mkv", output, "none", encoder_preset="medium")
    np.testing.assert_allclose(frame_times(output), frame_times("in.mkv"), atol=0.001)


def test_an_untagged_picture_is_tagged_when_its_new_size_would_be_read_otherwise():
    ffmpeg(*RED, "-pix_fmt", "yuv420p", *X264, "-qp", 0, "in.mp4")
    convert("in.mp4", "small.mp4", "none", resize=(0, 32), **FAST)
    convert("in.mp4", "large.mp4", "none", resize=(1280, -1), **FAST)
    small, large = video("small.mp4"), video("large.mp4")
    assert (small["width"], small["height"], small.get("color_space")) == (48, 32, None)
    assert (large["width"], large["height"], large["color_space"]) == (1280, 854, "smpte170m")
    assert np.abs(pictures("large.mp4", count=1) - (200, 60, 40)).max() <= 3


def test_wide_pixels_are_made_square_where_their_shape_would_be_lost(cases):
    report = convert(cases / "wide-pixels.mp4", "out.webm", "none", **FAST)
    assert (video("out.webm")["width"], video("out.webm")["height"]) == (114, 64)
    assert "114x64" in report.notices[0]


def test_transparency_is_kept_or_its_loss_is_told():
    ffmpeg("-f", "lavfi", "-i", "color=red@0.5:s=96x64:d=0.2,format=rgba", "-c:v", "png", "in.mov")
    assert "transparency" in convert("in.mov", "out.mp4", "none").notices[0]
    convert("in.mov", "out.webm", "none", **FAST)
    convert("out.webm", "out.mov", "none", codec="prores")
    alpha = np.frombuffer(ffmpeg("-i", "out.mov", "-pix_fmt", "rgba", "-f", "rawvideo", "-"), np.uint8)[3::4]
    assert np.abs(alpha.astype(int) - 127).max() <= 2


def test_side_by_side_puts_the_original_left_of_the_result(cases):
    convert(cases / "base.mp4", "after.mkv", "autumn", codec="ffv1")
    convert(cases / "base.mp4", "both.mkv", "autumn", codec="ffv1", side_by_side=True)
    before, after, both = (pictures(name, "format=gray") for name in (cases / "base.mp4", "after.mkv", "both.mkv"))
    assert difference(before, after) > 0.5
    np.testing.assert_array_equal(both, np.concatenate([before, after], axis=2))


@pytest.mark.parametrize(("source", "output"), [("in.mp4", "out.mp4"), ("in.mkv", "out.mkv"), ("in.ts", "out.mkv")])
def test_a_cut_has_its_own_frames_and_sound(source, output):
    beeps = "aevalsrc='sin(6000*t)*lt(mod(t+0.5,1),0.1)':d=8:s=48000"
    ffmpeg(
        "-f",
        "lavfi",
        "-i",
        "testsrc2=s=96x64:r=10:d=8",
        "-f",
        "lavfi",
        "-i",
        beeps,
        *X264,
        "-g",
        15,
        "-c:a",
        "aac",
        source,
    )
    times = frame_times(source)
    start = times[52] - float(probe(source)["format"]["start_time"])
    convert(source, output, "none", start=start, duration=2, crf=0, **FAST)
    np.testing.assert_array_equal(pictures(output), pictures(source)[52:72])
    np.testing.assert_allclose(frame_times(output), np.arange(20) / 10, atol=0.001)
    np.testing.assert_allclose(onsets(output), [0.3, 1.3], atol=0.003)


def test_a_cut_past_the_end_says_where_the_end_is(cases, tmp_path):
    with pytest.raises(LivefxError, match=r"ends at 1\.00 s"):
        convert(cases / "base.mp4", "out.mp4", start=5)
    assert not list(tmp_path.iterdir())


def test_a_still_is_resized_and_set_beside_its_result(media):
    convert(media / "stills" / "landscape_exif6.jpg", "out.png", "autumn", resize=(90, 0), side_by_side=True)
    (shown,) = pictures("out.png")
    assert shown.shape == (60, 180, 3)
    assert 0.5 < difference(shown[:, :90], shown[:, 90:]) < 40
    with pytest.raises(UsageError, match="is a photo"):
        convert("out.png", "out.mp4")


@pytest.mark.parametrize(("fit", "degrees"), [(Reshaping(), 90), (Reshaping(upright=True), 0)])
def test_a_picture_that_is_left_sideways_says_which_way_is_up(fit, degrees):
    ffmpeg(*PICTURE, "-frames:v", 1, *X264, "flat.mp4")
    ffmpeg("-i", "flat.mp4", "-c", "copy", "-metadata:s:v", "rotate=90", "in.mp4")
    with FileSource("in.mp4", fit=fit) as source:
        assert [shot.frame.rotation for shot in source] == [degrees]


@pytest.mark.parametrize("reference", ["still.png", dusk()[..., ::-1]], ids=["path", "array"])
def test_reference_and_strength_are_as_on_filter(reference):
    Image.fromarray(scene()).save("in.png")
    Image.fromarray(dusk()).save("still.png")
    convert("in.png", "out.png", "match", reference=reference, strength=0.5)
    wanted = Filter("match", reference="still.png", strength=0.5, order="rgb", exact=True)(scene()).astype(int)
    assert np.abs(np.asarray(Image.open("out.png")) - wanted).mean() < 1 < np.abs(scene() - wanted).mean()
    with pytest.raises(LivefxError, match="is an input"):
        convert("in.png", "still.png", reference="still.png", overwrite=True)
    with pytest.raises(LivefxError, match="strength"):
        convert("in.png", "other.png", strength=2)
