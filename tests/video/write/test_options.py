import subprocess
import sys
from pathlib import Path

import pytest

from livefx.errors import UsageError
from livefx.video.write import encoders
from livefx.video.write.codecs import CODECS
from livefx.video.write.encoders import working_encoders
from livefx.video.write.options import OutputOptions


@pytest.mark.parametrize(("name", "codec"), [("a.MP4", "h264"), ("a.webm", "vp9"), ("-", "h264")])
def test_each_container_has_a_default(name, codec):
    assert OutputOptions().check(name) == codec


@pytest.mark.parametrize(
    ("settings", "name", "words"),
    [
        ({"codec": "h246"}, "a.mp4", "Did you mean 'h264'"),
        ({"codec": "prores"}, "a.mp4", r"\.mov, \.mkv"),
        ({"crf": float("nan")}, "a.mp4", "crf must be"),
        ({"crf": 60}, "a.mp4", "to 51"),
        ({"codec": "ffv1", "crf": 1}, "a.mkv", "has no crf"),
        ({"encoder_preset": "hq"}, "a.mp4", "encoder preset"),
        ({"pixel_format": "yuv42p"}, "a.mp4", "Did you mean"),
        ({}, "a.doc", r"\.mp4"),
    ],
)
def test_a_bad_choice_names_its_cure(settings, name, words):
    with pytest.raises(UsageError, match=words):
        OutputOptions(**settings).check(name)


def test_only_encoders_that_open_count_as_working(monkeypatch):
    assert all(working_encoders()[codec] for codec in CODECS)
    monkeypatch.setattr(encoders, "options_for", lambda *_, **__: {"preset": "no such preset"})
    assert not encoders.opens("libx264", "yuv420p", (32, 32))


def test_importing_the_choices_does_not_load_ffmpeg():
    script = "import sys, livefx.video.write.options; sys.exit('av' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[3], check=True)
