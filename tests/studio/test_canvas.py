"""What reaches the window has the frame's colours, whatever its format."""

import av
import numpy as np
import pytest

from livefx.color.coding import BT601, BT709, BT2020, FULL, HLG, LIMITED
from livefx.color.pixels import to_codes
from livefx.jobs.chosen_frame import still_of
from livefx.studio.canvas import GpuCanvas, SurfaceCanvas, sdl
from livefx.studio.geometry import Rect, first_window_size
from livefx.studio.planes import Converter
from livefx.studio.scaling import scale_plane
from livefx.video.frame_format import FrameFormat, Reformatter
from tests.studio.conftest import pixels_of

COLORS = np.array([[200, 40, 40], [40, 200, 60], [50, 60, 210], [0, 0, 0], [255, 255, 255], [205, 150, 125]], np.uint8)
FORMATS = [
    ("yuv420p", BT709, LIMITED),
    ("yuv420p", BT601, LIMITED),
    ("yuv420p", BT709, FULL),
    ("yuvj422p", BT601, FULL),
    ("yuyv422", BT601, LIMITED),
    ("nv12", BT709, LIMITED),
    ("yuv444p", BT709, LIMITED),
    ("yuv422p10le", BT709, LIMITED),
    ("yuv420p", BT2020, LIMITED),
    ("bgr24", 0, FULL),
]


def bars(name, matrix, levels):
    frame = av.VideoFrame.from_ndarray(np.tile(COLORS.repeat(32, 0), (64, 1, 1)), format="rgb24")
    return Reformatter(FrameFormat(192, 64, name, matrix, levels, BT709, BT709))(frame)


@pytest.fixture(params=["processor", "renderer"])
def shown(request, unseen_window):
    """The bars' colours on screen. SDL's software renderer stands in for a graphics card."""
    canvas = unseen_window.canvas
    if request.param == "renderer":
        sdl.SDL_DestroyWindowSurface(unseen_window._window)
        canvas = unseen_window.canvas = GpuCanvas(unseen_window._window)

    def show(frame, width, mirror=False):
        place = Rect(10, 20, width, width // 6 * 2)
        canvas.begin()
        canvas.picture("", Converter()(frame, place.size, exact=not canvas.scales), place, place, mirror=mirror)
        canvas.show()
        return pixels_of(unseen_window)[30, 10 + width // 12 : 10 + width : width // 6].astype(int)

    return show


@pytest.mark.parametrize("form", FORMATS, ids=str)
def test_colours_are_right_at_any_size(form, shown):
    for width in (72, 144, 192, 300):
        assert shown(bars(*form), width) == pytest.approx(COLORS, abs=4)
    assert shown(bars(*form), 144, mirror=True) == pytest.approx(COLORS[::-1], abs=4)


@pytest.mark.parametrize(("name", "curve"), [("yuv420p10le", HLG), ("yuv420p10le", BT709), ("yuv420p", BT709)])
def test_hdr_and_wide_primaries_are_brought_to_the_screens(name, curve, shown):
    frame = bars(name, BT2020, LIMITED)
    frame.color_trc, frame.color_primaries = curve, BT2020
    expected = to_codes(still_of(frame).rgb)[32, 16::32]
    assert np.abs(expected - COLORS.astype(int)).max() > 20
    assert shown(frame, 192) == pytest.approx(expected, abs=8)


def test_a_cameras_planes_are_shown_without_a_copy():
    frame = bars("yuvj422p", BT601, FULL)
    planes = Converter()(frame, (144, 48), exact=True)
    assert [each.ctypes.data for each in planes.arrays] == [plane.buffer_ptr for plane in frame.planes]


@pytest.mark.parametrize("size", [(1, 1), (37, 23), (32, 20), (48, 31), (101, 64)])
def test_scaling_is_bilinear(size):
    plane = np.random.default_rng(0).integers(0, 256, (62, 64), np.uint8)[::2, :48]
    places = [
        np.clip((np.arange(n) + 0.5) * side / n - 0.5, 0, side - 1) for n, side in zip(size, (48, 31), strict=True)
    ]
    wide = np.array([np.interp(places[0], np.arange(48), row) for row in plane])
    expected = np.array([np.interp(places[1], np.arange(31), column) for column in wide.T]).T
    for left, mirror in ((0, False), (size[0] // 2, False), (size[0] // 2, True)):
        scale_plane(plane, target := np.empty((size[1], size[0] - left), np.uint8), size[0], left, mirror=mirror)
        assert target == pytest.approx(expected[:, :: -1 if mirror else 1][:, left:], abs=2)


@pytest.mark.parametrize("screen", [(640, 480), (1366, 728), (1080, 1880), (3840, 2160)])
@pytest.mark.parametrize("picture", [(16, 16), (640, 480), (1080, 1920), (8192, 100), (3840, 2160)])
def test_the_window_opens_within_the_screen(picture, screen):
    width, height = first_window_size(picture, screen, 2)
    assert 400 < width < screen[0]
    assert 200 < height < screen[1] - 30


@pytest.mark.parametrize(("system", "hint"), [("darwin", b"1"), ("linux", b"0")])
def test_drawing_without_a_graphics_card_keeps_the_acceleration_that_macos_needs(
    system, hint, unseen_window, monkeypatch
):
    monkeypatch.setattr("sys.platform", system)
    SurfaceCanvas(unseen_window._window)
    assert sdl.SDL_GetHint(b"SDL_FRAMEBUFFER_ACCELERATION") == hint
