"""`convert` with framing, and with effects that cannot work without a model."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from livefx import LivefxError, convert
from tests.engine.test_framing import small_caller
from tests.stand_ins import WIDTH
from tests.video.probe import X264, ffmpeg, pictures

SKIN = (221, 162, 135)


@pytest.fixture(autouse=True)
def caller_off_centre(in_own_folder):
    Path("in").mkdir()
    for name in ("a.png", "b.png"):
        Image.fromarray(small_caller(100)).save(f"in/{name}")


def test_a_still_and_a_video_are_framed(livefx, drawn_people):
    ffmpeg("-loop", 1, "-i", "in/a.png", "-frames:v", 3, "-pix_fmt", "yuv420p", *X264, "in/c.mp4")
    livefx("convert", "in", "-o", "out/", "-p", "none", "--framing")
    original = small_caller(100)
    assert np.abs(original[112, WIDTH] - np.array(SKIN)).max() > 30
    for picture in (np.asarray(Image.open("out/a.png")), *pictures("out/c.mp4")):
        assert picture.shape == original.shape and picture[112, WIDTH] == pytest.approx(SKIN, abs=14)


@pytest.mark.parametrize("options", [["--framing"], ["-e", "defocus"], ["-e", "gamma:2,on=person"]])
def test_a_batch_that_lacks_its_model_is_refused_once_before_any_output(options, livefx):
    assert livefx("convert", "in", "-o", "out/", *options, status=1).err.count("error:") == 1
    assert not Path("out").exists()


def test_the_function_refuses_too():
    with pytest.raises(LivefxError, match="framing cannot find faces"):
        convert("in/a.png", "out.png", "none", framing=True)
    assert not Path("out.png").exists()
