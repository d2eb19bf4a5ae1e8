"""The real process: what becomes of its arguments, and what it prints. These mean most on Windows."""

import logging
import os
import subprocess
import sys

from livefx.cli.process import expand_wildcards


def program(*arguments, cwd=None):
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONIOENCODING", "PYTHONUTF8")}
    command = [sys.executable, "-m", "livefx", *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, stdin=subprocess.DEVNULL, capture_output=True)


def test_only_wildcards_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    for name in ("b1.mp4", "a1.mp4", "a[1].mov"):
        (tmp_path / name).touch()
    kept = ["a$$b.mp4", "100%%.mp4", "f%03d.png", "$HOME", "a[1].mp4", "*.avi", "http://a:$$@cam.test/?b=*"]
    assert expand_wildcards(kept) == kept
    assert expand_wildcards(["?1.mp4", "a[1].*", "~/b*"]) == ["a1.mp4", "b1.mp4", "a[1].mov", str(tmp_path / "b1.mp4")]


def test_a_name_comes_through_a_pipe_as_it_was_typed():
    assert "é猫$$%%" in program("doctor", "é猫$$%%").stderr.decode()


def test_a_traceback_holds_no_password_or_control_character():
    done = program("presets", "rtsp://ann:hunter2@cam.test/\x1b[31m.toml", "--debug")
    assert done.returncode == 1 and b"Traceback" in done.stderr and b"ann:***@cam.test" in done.stderr
    assert b"hunter2" not in done.stderr and b"\x1b" not in done.stderr


def test_debug_shows_the_log_without_passwords_and_only_meanwhile(livefx, monkeypatch):
    def logging_presets():
        logging.getLogger("livefx.anywhere").warning("no answer from %s", "rtsp://ann:hunter2@cam.test/")
        return {}

    monkeypatch.setattr("livefx.looks.presets.all_presets", logging_presets)
    assert "debug: anywhere: no answer from rtsp://ann:***@cam.test/" in livefx("presets", "--json", "--debug").err
    assert not livefx("presets", "--json").err
