"""What plays, HDR that stays HDR, primaries, and values above white."""

from pathlib import Path

import numpy as np
import pytest

from livefx import Look, convert
from livefx.effects import Adjust, Gain, Saturation
from livefx.errors import ignore
from livefx.jobs.chosen_frame import ChosenFrame
from tests.video.probe import X264, ffmpeg, ffprobe, pictures, samples, video

pytestmark = pytest.mark.usefixtures("in_own_folder")

SHORT = ("-f", "lavfi", "-i", "testsrc2=s=96x64:d=0.1")
FAST = {"encoder_preset": "ultrafast"}
DEEP = ("yuv420p10le", np.uint16)
HLG, PQ = "arib-std-b67", "smpte2084"


def tagged(curve, primaries="bt2020"):
    return "-color_primaries", primaries, "-color_trc", curve, "-colorspace", "bt2020nc", "-color_range", "tv"


def colour(name, rgb, primaries, curve):
    """A BT.709 colour, as zimg stores it."""
    change = f"zscale=pin=bt709:tin=bt709:min=gbr:rin=full:p={primaries}:t={curve}:m=bt2020nc:r=tv:npl=203"
    source = f"color=0x{rgb}:s=96x64:d=0.04,format=gbrp,{change},format=yuv420p10le"
    ffmpeg("-f", "lavfi", "-i", source, *tagged(curve, primaries), "-c:v", "ffv1", name)


def look_of(effect):
    return Look([effect])


@pytest.mark.parametrize(("form", "codec"), [("yuv420p10le", "ffv1"), ("yuvj422p", "mjpeg")])
def test_mp4_plays_everywhere_unless_told_otherwise(form, codec):
    ffmpeg(*SHORT, "-pix_fmt", form, "-c:v", codec, "in.mkv")
    (notice,) = convert("in.mkv", "plain.mp4", "none", crf=1, **FAST).notices
    assert (video("plain.mp4")["pix_fmt"], "pixel_format='source'" in notice) == ("yuv420p", True)
    assert np.median(np.abs(pictures("plain.mp4") - pictures("in.mkv"))) <= 1
    assert not convert("in.mkv", "source.mov", "none", pixel_format="source", **FAST).notices
    assert "refuse" in convert("in.mkv", "named.mp4", "none", codec="h264", **FAST).notices[0]
    assert video("source.mov")["pix_fmt"] == video("named.mp4")["pix_fmt"] == form


def test_an_output_of_several_times_the_size_says_so():
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=320x240:d=0.8", *X264, "-crf", 45, "in.mp4")
    assert "crf=7 makes it smaller" in convert("in.mp4", "large.mp4", "none", crf=1, **FAST).notices[0]
    assert not convert("in.mp4", "small.mp4", "none", crf=45, **FAST).notices


def test_chroma_siting_is_kept():
    ffmpeg(*SHORT, *X264, "-chroma_sample_location", "topleft", "in.mp4")
    convert("in.mp4", "out.mp4", look_of(Saturation()), **FAST)
    convert("in.mp4", "out.mkv", look_of(Saturation()), codec="ffv1")
    assert video("out.mp4")["chroma_location"] == video("out.mkv")["chroma_location"] == "topleft"


@pytest.mark.parametrize("curve", [HLG, PQ])
def test_kept_hdr_keeps_its_highlights_and_wide_colours(curve):
    ramp = "color=s=256x16:d=0.04,format=yuv420p10le,geq=lum='64+X*876/255':cb=512:cr=512[grey];"
    green = "color=s=256x16:d=0.04,format=yuv420p10le,geq=lum=440:cb=380:cr=330[green];[grey][green]vstack"
    ffmpeg("-f", "lavfi", "-i", ramp + green, *tagged(curve), "-c:v", "ffv1", "in.mkv")
    looks = {"none": "none", "same": look_of(Gain()), "dark": look_of(Adjust(exposure=-1))}
    for name, look in (looks | {"grey": look_of(Saturation(factor=0))}).items():
        assert not convert("in.mkv", f"{name}.mkv", look, hdr="keep", codec="ffv1").notices
    before = samples("in.mkv", *DEEP)
    np.testing.assert_array_equal(samples("none.mkv", *DEEP), before)
    assert np.abs(samples("same.mkv", *DEEP) - before).max() <= 2
    assert np.abs(samples("grey.mkv", *DEEP)[256 * 32 :] - 512).max() <= 2
    light = ("-vf", "zscale=t=linear:npl=203,format=gbrpf32le", "-f", "rawvideo", "-")
    old, new = (np.frombuffer(ffmpeg("-i", name, *light), np.float32)[128:256] for name in ("in.mkv", "dark.mkv"))
    assert old[-1] > 4
    np.testing.assert_allclose(new / old, 0.5, atol=0.03)


def static_metadata(path, section):
    (entry,) = ffprobe(path, f"-show_{section}", "-read_intervals", "%+#1")[section][:1]
    found = {key: value for data in entry.get("side_data_list", []) for key, value in data.items()}
    top, _, bottom = found.get("green_y", "0/1").partition("/")
    nits = np.divide(*map(int, found.get("max_luminance", "0/1").split("/")))
    return round(int(top) / int(bottom), 3), nits, found.get("max_content"), found.get("max_average")


def test_kept_hdr_is_10_bit_hevc_with_its_tags_and_static_metadata():
    display = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    parameters = ("-x265-params", f"log-level=none:{display}:max-cll=1100,180", "-preset", "ultrafast")
    ffmpeg(*SHORT, "-pix_fmt", "yuv420p10le", *tagged(PQ), "-c:v", "libx265", *parameters, "in.mp4")
    for name, codec in (("out.mp4", "hevc"), ("out.webm", "av1")):
        assert not convert("in.mp4", name, look_of(Saturation()), hdr="keep", **FAST).notices
        keys = ("codec_name", "pix_fmt", "color_transfer", "color_primaries", "color_space")
        assert [video(name)[key] for key in keys] == [codec, "yuv420p10le", PQ, "bt2020", "bt2020nc"]
        assert static_metadata(name, "streams") == static_metadata(name, "frames") == (0.69, 1000, 1100, 180)
    convert("in.mp4", "sdr.mp4", "none", **FAST)
    assert static_metadata("sdr.mp4", "streams") == (0, 0, None, None)


def test_dolby_vision_s_metadata_is_dropped_aloud(media):
    source = media / "video" / "phone_hlg_dovi_rot.mp4"
    report = convert(source, "out.mov", "none", hdr="keep", duration=0.05, resize=(64, 0), **FAST)
    assert "Dolby Vision" in report.notices[-1]
    assert video("out.mov")["color_transfer"] == HLG


def test_raw_gives_the_look_the_camera_s_own_values():
    white = "color=s=96x64:d=0.04,format=yuv420p10le,geq=lum=721:cb=512:cr=512"
    ffmpeg("-f", "lavfi", "-i", white, *tagged(HLG), "-c:v", "ffv1", "in.mkv")
    convert("in.mkv", "out.mkv", look_of(Gain(rgb=(1, 1, 0.5))), hdr="raw", codec="ffv1")
    assert np.abs(pictures("out.mkv") - np.array([0.75, 0.75, 0.375]) * 255).max() <= 1.5
    assert {video("out.mkv")[key] for key in ("color_transfer", "color_primaries", "color_space")} == {"bt709"}


def test_hdr_comes_out_alike_under_any_primaries():
    for primaries in ("bt2020", "smpte432", "bt709"):
        colour("in.mkv", "A06048", primaries, PQ)
        convert("in.mkv", f"{primaries}.mkv", "none", codec="ffv1")
    assert np.ptp([pictures(f"{name}.mkv")[0, 0, 0] for name in ("bt2020", "smpte432", "bt709")], axis=0).max() <= 2


@pytest.mark.parametrize("primaries", ["bt2020", "smpte431"])
def test_wide_primaries_are_seen_as_bt709_and_stay_wide(primaries):
    colour("in.mkv", "C83C28", primaries, "bt709")
    colour("half.mkv", "643C28", primaries, "bt709")
    assert np.abs(ChosenFrame.read(Path("in.mkv"), 0, ignore).still.rgb * 255 - (200, 60, 40)).max() <= 2
    convert("in.mkv", "out.mkv", look_of(Gain(rgb=(0.5, 1, 1))), codec="ffv1")
    assert video("out.mkv")["color_primaries"] == primaries
    assert np.abs(samples("out.mkv", *DEEP) - samples("half.mkv", *DEEP)).max() <= 4
    convert("in.mkv", "f%d.png", "none")
    assert np.abs(pictures("f1.png") - (200, 60, 40)).max() <= 2


@pytest.mark.parametrize("exact", [False, True])
def test_darkening_recovers_what_lies_above_white(exact):
    ramp = "color=s=256x16:d=0.04,format=yuv420p,geq=lum=X:cb=128:cr=128"
    ffmpeg("-f", "lavfi", "-i", ramp, "-color_range", "tv", "-c:v", "ffv1", "in.mkv")
    convert("in.mkv", "out.mkv", look_of(Gain(rgb=(0.8, 0.8, 0.8))), codec="ffv1", exact=exact)
    np.testing.assert_allclose(samples("out.mkv", "yuv420p")[16:255], 16 + 0.8 * np.arange(239), atol=0.6)
