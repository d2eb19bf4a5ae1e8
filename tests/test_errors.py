import pickle
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livefx.errors import LivefxError, naming_flags, option, printable, quoted, redact, safe


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("rtsp://ann:hunter2@cam.test:554/1", "rtsp://ann:***@cam.test:554/1"),
        ("rtsp://ann:p@ss/w#rd?@cam.test/1", "rtsp://ann:***@cam.test/1"),
        ("rtsp://ann:1234/56@cam.test/1", "rtsp://ann:***@cam.test/1"),
        ("rtsp://ann@mail.test:two words@cam.test", "rtsp://ann@mail.test:***@cam.test"),
        ("http://cam.test/v?user=ann&pwd=hunter2&size=2", "http://cam.test/v?user=ann&pwd=***&size=2"),
        ("srt://cam.test:9000?passphrase=hunter2", "srt://cam.test:9000?passphrase=***"),
        ("rtsp://cam.test/user=ann_password=hunter2", "rtsp://cam.test/user=ann_password=***"),
        ("tried http://a:b@one.test and http://c:d@two.test", "tried http://a:***@one.test and http://c:***@two.test"),
    ],
)
def test_secrets_are_hidden(text, shown):
    assert redact(text) == redact(shown) == shown


@pytest.mark.parametrize(
    "text",
    ["rtsp://cam.test:554/1?size=2", "http://127.0.0.1:80/a@2x.mp4", "key=value a:b@c", r"C:\key=1\a.mp4: a@2x.png"],
)
def test_the_rest_is_kept(text):
    assert redact(text) == text


@given(st.text("ab12:/?#@&=%. ", max_size=8), st.text("ab12:/?#@&=%. ", max_size=8))
def test_no_part_of_a_password_shows_in_any_form(start, end):
    if "://" not in start + end:
        url = f"rtsp://ann:{start}Z{end}Z@cam.test/1?token=Z"
        for text in (url, str(PurePosixPath(url)), str(PureWindowsPath(url))):
            assert "Z" not in redact(text) + redact(repr(text)) + quoted(text, 24)


def test_control_characters_are_spelt_out_and_letters_are_not():
    assert printable("a\x1b[31m\x07\x9b\r\n\u202eé猫\\") == r"a\x1b[31m\x07\x9b\r\n\u202eé猫" + "\\"
    assert safe("cause\x1b\ncure") == "cause\\x1b\ncure"


def test_an_error_is_safe_to_log_wherever_it_goes():
    error = pickle.loads(pickle.dumps(LivefxError("\x1bcannot read rtsp://ann:hunter2@cam.test")))
    assert error.args == (r"\x1bcannot read rtsp://ann:***@cam.test",)


def test_an_option_is_named_as_its_user_types_it():
    def named():
        return [option("overwrite", True), option("crf"), option("pixel_format", "source")]

    with naming_flags():
        assert named() == ["--overwrite", "--crf", "--pixel-format source"]
    assert named() == ["overwrite=True", "crf=", "pixel_format='source'"]


@pytest.mark.parametrize(("setup", "heard"), [("", False), ("logging.basicConfig()", True)])
def test_the_log_is_silent_until_the_host_program_asks_for_it(setup, heard):
    script = f"import logging, livefx\n{setup}\nlogging.getLogger('livefx.jit').warning('swallowed')"
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr
    assert ("swallowed" in errors) == heard
