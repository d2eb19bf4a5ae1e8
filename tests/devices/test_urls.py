import pytest
from hypothesis import given
from hypothesis import strategies as st

from livefx.devices.urls import is_url, redact


@pytest.mark.parametrize("text", ["rtsp://cam.test/1", "HTTP://cam.test", "srt://cam.test:9000", "rtmp+x://a"])
def test_urls(text):
    assert is_url(text)


@pytest.mark.parametrize("text", ["12:30.mp4", r"C:\clips\a.mp4", "C://clips/a.mp4", "/dev/video0", "0", "a/b://c"])
def test_not_urls(text):
    assert not is_url(text)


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
    assert redact(text) == shown


@pytest.mark.parametrize("text", ["rtsp://cam.test:554/1?size=2", "http://127.0.0.1:80/a@2x.mp4", "key=value a:b@c"])
def test_the_rest_is_kept(text):
    assert redact(text) == text


@given(st.text("ab12:/?#@&=%. ", max_size=8), st.text("ab12:/?#@&=%. ", max_size=8))
def test_no_part_of_a_password_shows(start, end):
    if "://" not in start + end:
        assert "Z" not in redact(f"rtsp://ann:{start}Z{end}Z@cam.test/1")
