"""The window's keys and closing on each platform, with a stand-in for OpenCV."""

import importlib.util
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest


@pytest.fixture
def on(monkeypatch):
    """on(platform) gives a window and its OpenCV, from a private copy of the module."""
    monkeypatch.setenv("QT_QPA_FONTDIR", "")

    def open_window(platform):
        cv2 = MagicMock(error=ArithmeticError)
        spec = importlib.util.find_spec("livefx.studio.window")
        module = importlib.util.module_from_spec(spec)
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "cv2", cv2)
            spec.loader.exec_module(module)
        module.sys = SimpleNamespace(platform=platform)
        return module.Window("demo", (640, 480)), cv2

    return open_window


@pytest.mark.parametrize(
    ("platform", "call", "codes"),
    [
        ("linux", "waitKeyEx", [0xFF51, 0xFF56, 0xFF0D, 81, 0xFFBE, -1]),
        ("darwin", "waitKeyEx", [0xF702, 0xF72D, 3, 81, 0xF704, -1]),
        ("win32", "pollKey", [0x250000, 0x220000, 13, 81, 0x700000, -1]),
    ],
)
def test_keys_have_the_same_names_everywhere(on, platform, call, codes):
    window, cv2 = on(platform)
    getattr(cv2, call).side_effect = codes
    assert [window.key() for _ in codes] == ["Left", "PgDn", "Enter", "q", None, None]


@pytest.mark.parametrize(("platform", "closed"), [("linux", True), ("win32", True), ("darwin", False)])
def test_an_invisible_window_is_closed_except_on_macos_where_it_is_minimised(on, platform, closed):
    window, cv2 = on(platform)
    cv2.getWindowProperty.side_effect = [1.0, 0.0]
    assert [window.closed, window.closed] == [False, closed]
