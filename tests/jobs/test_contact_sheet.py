"""`compare` on a folder or several files."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from livefx import Look, convert
from livefx.jobs.contact_sheet import ContactSheet
from tests.pictures import dusk, scene
from tests.video.probe import X264, ffmpeg

RED, GREEN, BLUE = (200, 60, 40), (40, 160, 60), (50, 70, 190)


@pytest.fixture(autouse=True)
def holiday(in_own_folder):
    Path("in/day").mkdir(parents=True)
    Image.new("RGB", (1600, 1200), RED).save("in/a.png")
    ffmpeg("-f", "lavfi", "-i", "color=0x28a03c:s=96x72:d=1.2,fade=in:d=0.5", *X264, "in/day/fades-in.mp4")
    ffmpeg("-f", "lavfi", "-i", "color=0x3246be:s=96x72:d=0.1", *X264, "in/day/short.mkv")


def shown(colour):
    """How many pictures of a contact sheet's full size have this colour."""
    near = np.abs(np.asarray(Image.open("sheet.png"), int) - colour).max(axis=2) <= 3
    return round(near.sum() / (400 * 300))


def test_each_file_is_shown_before_and_after(livefx):
    printed = livefx("compare", "in", "-o", "sheet.png", "-e", "gamma:2", "--json")
    assert [Path(name).name for name in json.loads(printed.out)["inputs"]] == ["a.png", "fades-in.mp4", "short.mkv"]
    livefx("convert", "in/a.png", "-o", "after.png", "-e", "gamma:2")
    assert [shown(colour) for colour in (RED, GREEN, BLUE, Image.open("after.png").getpixel((9, 9)))] == [1, 1, 1, 1]


def test_a_reference_alone_shows_what_convert_would_make(livefx):
    Image.fromarray(dusk()).save("still.png")
    Image.fromarray(scene()).resize((400, 300)).save("in/a.png")
    livefx("compare", "in/a.png", "in/day/short.mkv", "-o", "sheet.png", "--reference", "still.png")
    convert("in/a.png", "after.png", "none", reference="still.png")
    before, after, sheet = (Image.open(name) for name in ("in/a.png", "after.png", "sheet.png"))
    assert before.tobytes() != after.tobytes()
    for picture, left in ((before, 12), (after, 415)):
        assert sheet.crop((left, 60, left + 400, 360)).tobytes() == picture.tobytes()


def test_a_broken_file_is_named_and_the_rest_are_shown(livefx):
    Path("in/0.mp4").write_text("not a video")
    Path("in/b.nef").write_text("raw")
    errors = livefx("compare", "in", "-o", "sheet.png", "-p", "none", "-p", "none", status=1).err
    assert "0.mp4" in errors and "b.nef is skipped" in errors
    assert shown(RED) == 3


def test_no_file_of_the_folder_is_written_to(livefx):
    assert "is an input" in livefx("compare", "in", "-o", "in/a.png", "--overwrite", status=1).err


def test_a_sheet_of_a_thousand_files_still_fits_a_jpeg():
    width, height = ContactSheet([("none", Look())], 1000, None, print)._page.size
    assert width * height < 60e6 and 0.5 < height / width < 1.5
