import pytest

from livefx.devices.urls import is_url


@pytest.mark.parametrize("text", ["rtsp://cam.test/1", "HTTP://cam.test", "srt://cam.test:9000", "rtmp+x://a"])
def test_urls(text):
    assert is_url(text)


@pytest.mark.parametrize("text", ["12:30.mp4", r"C:\clips\a.mp4", "C://clips/a.mp4", "/dev/video0", "0", "a/b://c"])
def test_not_urls(text):
    assert not is_url(text)
