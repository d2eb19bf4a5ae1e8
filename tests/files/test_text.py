import os

import pytest

from livefx.errors import LivefxError
from livefx.files.text import read_text

TEXT = '# Été, 秋\nfile = "é.cube"\n'


@pytest.fixture
def read(tmp_path):
    def read(data, limit_bytes=1000):
        (tmp_path / "mine.toml").write_bytes(data)
        return read_text(tmp_path / "mine.toml", limit_bytes=limit_bytes, kind="preset")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_and_line_end_reads_alike(read, encoding):
    for mark in ("", "\ufeff"):
        for newline in ("\n", "\r\n", "\r", "\r\r\n"):
            for end in ("", "\x1a", "\0" * 100):
                assert read((mark + TEXT.replace("\n", newline) + end).encode(encoding)) == TEXT


def test_a_legacy_comment_does_not_garble_other_lines(read):
    assert read("# Été\n".encode("cp1252") + 'file = "秋.cube"'.encode()) == '# Été\nfile = "秋.cube"'
    assert read("# 秋、表\nsize = 2".encode("shift-jis")).split("\n")[1] == "size = 2"


def test_the_limit_is_exact(read):
    assert read(b"abc", limit_bytes=3) == "abc"
    with pytest.raises(LivefxError, match=r"preset .*mine\.toml.*limit of 3 bytes"):
        read(b"abcd", limit_bytes=3)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"), (TEXT.encode("utf-16")[:-1], "UTF-16")],
    ids=["binary", "cut"],
)
def test_what_is_not_text_is_refused(read, data, cause):
    with pytest.raises(LivefxError, match=cause):
        read(data)


def test_what_is_not_a_file_is_refused_by_name(tmp_path):
    (tmp_path / "folder").mkdir()
    causes = {"missing": "(No such file|not found)", "folder": "is a folder"}
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        causes["pipe"] = "not an ordinary file"
    for name, cause in causes.items():
        with pytest.raises(LivefxError, match=f"LUT .*{name}: .*{cause}"):
            read_text(tmp_path / name, limit_bytes=10, kind="LUT")
