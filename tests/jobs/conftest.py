import pytest


@pytest.fixture
def in_own_folder(need, tmp_path, monkeypatch):
    need("ffmpeg", "ffprobe")
    monkeypatch.chdir(tmp_path)
