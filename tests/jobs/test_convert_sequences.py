"""Stills as a clip's frames, GIF and animated WebP, turning, and the names of outputs."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from livefx import LivefxError, convert
from livefx.errors import UsageError
from tests.video.probe import PICTURE, TONE, X264, ffmpeg, frame_times, pictures, probe, samples, video

pytestmark = pytest.mark.usefixtures("in_own_folder")

FAST = {"encoder_preset": "ultrafast"}


def greys(names, **options):
    for number, name in enumerate(names):
        Path(name).parent.mkdir(exist_ok=True)
        Image.new("RGB", (32, 16), (20 * number,) * 3).save(name, **options)


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def test_a_background_holds_still_while_a_lamp_blinks(livefx):
    Path("frames").mkdir()
    lamp = "noise=alls=6,drawbox=w=20:h=20:c=white:t=fill:enable='lt(mod(n,4),2)'"
    ffmpeg("-f", "lavfi", "-i", "color=0x806040:s=96x64:r=30:d=0.25", "-vf", lamp, "frames/f%03d.png")
    look = ("-e", "awb:method=percentile,guard=false")
    livefx("convert", "frames", "-o", "alone/", *look)
    livefx("convert", "frames", "-o", "together/", "--sequence", *look)
    assert names("together") == names("frames")
    alone, together = (
        np.abs(np.diff([np.asarray(Image.open(path))[30:].mean() for path in sorted(Path(folder).iterdir())])).max()
        for folder in ("alone", "together")
    )
    assert together < alone / 10
    assert "--sequence" in livefx("convert", "frames", "-o", "movie.mp4", status=2).err
    assert not Path("movie.mp4").exists()


@pytest.mark.parametrize(
    "given", [["in", "--sequence"], ["in/f%d.png"], ["in/f10.png", "in/f9.png", "in/f8.png", "--sequence"]]
)
def test_stills_become_a_movie_in_natural_order(given, livefx):
    greys(f"in/f{number}.png" for number in (8, 9, 10))
    livefx("convert", *given, "-o", "out.mp4", "-p", "none", "--fps", "29.97")
    assert video("out.mp4")["avg_frame_rate"] == "30000/1001"
    np.testing.assert_allclose(pictures("out.mp4")[:, 0, 0, 0], [0, 20, 40], atol=2)


def test_numbered_stills_keep_their_numbers_and_exif():
    exif = Image.Exif()
    exif[0x010F] = "Maker"
    greys((f"in/f{number:03d}.jpg" for number in range(100, 105)), exif=exif)
    assert convert("in/f%03d.jpg", "out/g%04d.png", "none", fps=10, start=0.2).frames == 3
    assert names("out") == ["g0102.png", "g0103.png", "g0104.png"]
    with Image.open("out/g0103.png") as still:
        assert (still.getexif()[0x010F], still.getpixel((0, 0))) == ("Maker", (60, 60, 60))
    assert "EXIF" in convert("in/f%03d.jpg", "out.mp4", "none").notices[-1]


def test_a_movie_becomes_stills_and_nothing_is_overwritten():
    ffmpeg(*PICTURE, *TONE, "-t", 0.1, *X264, "in.mp4")
    assert "aac sound" in convert("in.mp4", "out/f%03d.png", "none").notices[0]
    assert np.abs(pictures("out/f003.png") - pictures("in.mp4")[2]).mean() < 1
    with pytest.raises(LivefxError, match="already exists"):
        convert("in.mp4", "out/f%03d.png", "none")
    with pytest.raises(LivefxError, match="never written"):
        convert("out/f%03d.png", "out/f%03d.png", "none", overwrite=True)
    assert "2 older files" in convert("in.mp4", "out/f%03d.png", "none", duration=0.03, overwrite=True).notices[-1]
    Path("out/f003.png").write_bytes(b"damaged")
    with pytest.raises(LivefxError, match=r"f003\.png"):
        convert("out/f%03d.png", "g%d.png", "none")
    assert names() == ["in.mp4", "out"]


def test_an_animated_webp_becomes_a_gif_with_its_times_and_transparency():
    colours = [(200, 60, 40, 255), (40, 200, 60, 255), (0, 0, 0, 0), (60, 40, 200, 255)]
    first, *rest = (Image.new("RGBA", (32, 16), colour) for colour in colours)
    first.save("in.webp", save_all=True, append_images=rest, duration=[40, 200, 80, 500], lossless=True)
    assert convert("in.webp", "out.gif", "none").seconds == pytest.approx(0.82)
    np.testing.assert_allclose(frame_times("out.gif"), [0, 0.04, 0.24, 0.32])
    assert float(probe("out.gif")["format"]["duration"]) == pytest.approx(0.82)
    with Image.open("out.gif") as gif:
        assert gif.info["loop"] == 0
        for number, colour in enumerate(colours):
            gif.seek(number)
            shown = gif.convert("RGBA").getpixel((5, 5))
            assert shown == colour if colour[3] else not shown[3]


def test_a_fast_clip_keeps_its_length_as_a_gif():
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=100:d=0.2", *X264, "in.mp4")
    assert "at most 50" in convert("in.mp4", "out.gif", "none").notices[0]
    np.testing.assert_allclose(frame_times("out.gif"), np.arange(10) / 50)
    assert np.abs(pictures("out.gif") - pictures("in.mp4")[::2]).mean() < 3


@pytest.mark.parametrize(("rotate", "flip"), [(90, None), (270, "h"), (180, "v")])
def test_videos_and_stills_are_turned_and_then_flipped(rotate, flip):
    ffmpeg(*PICTURE, "-frames:v", 1, *X264, "flat.mp4", "-frames:v", 1, "in.png")
    ffmpeg("-i", "flat.mp4", "-c", "copy", "-metadata:s:v", "rotate=90", "in.mp4")
    for ending in ("mp4", "png"):
        convert(f"in.{ending}", f"out.{ending}", "none", rotate=rotate, flip=flip, crf=0, **FAST)
        expected = np.rot90(pictures(f"in.{ending}")[0], -(rotate or 0) // 90)
        expected = {"h": expected[:, ::-1], "v": expected[::-1], None: expected}[flip]
        assert np.abs(pictures(f"out.{ending}")[0] - expected).mean() < 0.5


def test_fields_become_frames_or_are_left_alone():
    ffmpeg(*PICTURE, "-t", 0.2, "-vf", "setfield=tff", "-flags", "+ilme+ildct", *X264, "in.mkv")
    convert("in.mkv", "fields.mp4", "none", deinterlace="field", **FAST)
    np.testing.assert_allclose(frame_times("fields.mp4"), np.arange(12) / 60, atol=0.001)
    convert("in.mkv", "off.mkv", "none", deinterlace="off", codec="ffv1")
    np.testing.assert_array_equal(samples("off.mkv", "yuv420p"), samples("in.mkv", "yuv420p"))


@pytest.mark.parametrize(
    "settings",
    [{"rotate": 45}, {"flip": "x"}, {"hdr": "yes"}, {"deinterlace": True}, {"fps": 5}, {"sequence": True, "fps": 0}],
)
def test_a_bad_choice_is_refused(settings):
    greys(["in.png"])
    with pytest.raises(UsageError, match=list(settings)[-1]):
        convert("in.png", "out.png", **settings)


def test_without_a_name_one_is_chosen_and_printed(livefx):
    greys(["in/a.png"])
    for given, chosen in (("in/a.png", "in/a-livefx.png"), ("in/a.png", "in/a-livefx-2.png")):
        assert Path(livefx("convert", given, "-p", "none", "-q").out.strip()) == Path(chosen)
    livefx("convert", "in", "-p", "none")
    livefx("convert", "in", "-p", "none", "--sequence")
    assert "convert a.mp4 -o b.mp4" in livefx("convert", "a.mp4", "b.mp4", status=2).err
    assert names() == ["in", "in-livefx", "in-livefx.mp4"]


def test_a_batch_says_once_that_it_has_no_face_model(livefx):
    Path("in").mkdir()
    ffmpeg(*PICTURE, "-frames:v", 1, "in/a.png", "-frames:v", 1, "in/b.mp4")
    assert livefx("convert", "in", "-o", "out", "-e", "portrait").err.count("face model") == 1


def test_the_library_expands_the_home_folder_and_keeps_a_password_to_itself(monkeypatch, tmp_path):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    greys(["in.png"])
    convert("~/in.png", "~/out.png", "none")
    assert names() == ["in.png", "out.png"]
    with pytest.raises(LivefxError, match=r"ann:\*\*\*@camera"):
        convert("rtsp://ann:secret@camera.invalid/1", "out.mp4")
