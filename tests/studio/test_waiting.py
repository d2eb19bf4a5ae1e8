"""The window on a first start, while the kernels are being compiled."""

from contextlib import contextmanager
from itertools import count
from threading import Event
from time import sleep

import av
import numpy as np
import pytest
from PIL import Image

from livefx import LivefxError, Look, jit
from livefx.devices.cameras import Camera
from livefx.effects import Gain
from livefx.flow.contract import Source, TimedFrame
from livefx.live import first_start, session
from livefx.live.orientation import Orientation
from livefx.live.recordings import MicrophoneChoice
from livefx.live.session import RunPlan, perform
from livefx.live.sources import WantedMode
from livefx.looks.request import Request
from livefx.studio import waiting
from livefx.studio.events import Key, Signal
from tests.live.program import frames_in
from tests.studio.conftest import pixels_of

COLOUR = 200, 120, 160


class PlainCamera(Source):
    """A camera that sees one colour."""

    def __init__(self, pixel_format):
        rgb = np.full((90, 160, 3), COLOUR, np.uint8)
        self._frame = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format=pixel_format)

    def __iter__(self):
        for number in count():
            sleep(0.01)
            yield TimedFrame(self._frame, number / 30)

    def close(self):
        pass


def camera(pixel_format="yuyv422"):
    return {"source": Camera(0, "plain", "/dev/plain", ()), "open_camera": lambda *_: PlainCamera(pixel_format)}


@pytest.fixture
def start(unseen_window, tmp_path, monkeypatch):
    """start(on_picture, ...) performs a first start with a look that takes out blue.

    `on_picture(view, number, compiled)` is called for each picture of the wait, and sets `compiled` to end it.
    """
    monkeypatch.chdir(tmp_path)
    Look([Gain(rgb=(1, 1, 0))]).save("mine.toml")
    compiled, show = Event(), waiting.WaitingView.show

    def warm_up(like, stop, more):
        while not (compiled.wait(0.01) or stop.is_set()):
            pass

    monkeypatch.setattr(session, "is_compiled", lambda: False)
    monkeypatch.setattr(first_start, "warm_up", warm_up)

    def perform_with(on_picture, *, then=None, request=Request("mine.toml"), **plan):  # noqa: B008
        numbers = count(1)

        def watched_show(view, pair):
            show(view, pair)
            on_picture(view, next(numbers), compiled)

        @contextmanager
        def view_first_start(start, first):
            waiting.WaitingView(start, unseen_window).run(first)
            yield then

        monkeypatch.setattr(waiting.WaitingView, "show", watched_show)
        plan = RunPlan(request=request, viewer=pytest.fail, first_start_viewer=view_first_start, **plan)
        return perform(plan, lambda notice: None)

    return perform_with


@pytest.mark.parametrize("source", ["demo", "in.jpg", "yuyv422", "yuvj422p", "yuvj420p", "nv12", "bgr24"])
@pytest.mark.parametrize("degrees", [0, 90])
def test_the_first_pictures_need_no_kernel_and_say_why_they_are_unfiltered(
    source, degrees, start, unseen_window, writing, monkeypatch
):
    used, shown = [], []
    Image.new("RGB", (160, 90), COLOUR).save("in.jpg")
    monkeypatch.setattr(jit.Kernel, "compile", lambda kernel: used.append(kernel._cache.name))
    monkeypatch.setattr(jit.Kernel, "__call__", lambda kernel, *_: used.append(kernel._cache.name))

    def on_picture(view, number, compiled):
        shown.append(pixels_of(unseen_window))
        if number == 3:
            view.handle(Key("q"))

    plan = {"source": source, "wanted_mode": WantedMode((160, 90))} if source in ("demo", "in.jpg") else camera(source)
    start(on_picture, orientation=Orientation(degrees), **plan)
    assert not used
    middle = shown[0][100:300, 350:500]
    assert middle.std((0, 1)).min() > 10 if source == "demo" else np.abs(middle - np.array(COLOUR)).max() < 6
    assert any("first time" in text for texts in writing.values() for text, *_ in texts)


def test_a_recording_and_a_call_wait_for_the_look(start, sent, tmp_path):
    def on_picture(view, number, compiled):
        assert not sent
        assert not (tmp_path / "out.mp4").exists()
        if number == 5:
            compiled.set()

    take = {"one_take": True, "output": tmp_path / "out.mp4", "duration": 0.2}
    silent = MicrophoneChoice(off=True)
    start(
        on_picture,
        then=lambda run: run.stop.wait(60),
        virtual_camera=True,
        microphone_choice=silent,
        **take,
        **camera(),
    )
    for pictures in (np.array(sent[:-1]), frames_in(tmp_path / "out.mp4")):
        assert np.abs(pictures.mean((1, 2)) - (200, 120, 0)).max() < 8


def test_a_file_is_recorded_from_its_start_though_it_has_played_meanwhile(start, tmp_path):
    with av.open("in.mkv", "w") as video:
        stream = video.add_stream("ffv1", 30, width=64, height=64, pix_fmt="yuv420p")
        for red in range(20, 240, 20):
            video.mux(stream.encode(av.VideoFrame.from_image(Image.new("RGB", (64, 64), (red, 90, 90)))))
        video.mux(stream.encode())

    def on_picture(view, number, compiled):
        if number == 15:
            compiled.set()

    take = {"one_take": True, "output": tmp_path / "out.mp4"}
    start(on_picture, then=lambda run: run.pipeline.close(), source="in.mkv", **take)
    assert frames_in(tmp_path / "out.mp4")[..., 0].mean((1, 2)) == pytest.approx(range(20, 240, 20), abs=5)


@pytest.mark.parametrize("event", [Key("Escape"), Signal.CLOSE, Signal.LOST])
def test_quitting_does_not_wait_for_the_compiler_and_leaves_no_file(event, start, tmp_path):
    with pytest.raises(LivefxError, match="nothing was recorded"):
        start(lambda view, *_: view.handle(event), one_take=True, output=tmp_path / "out.mp4", **camera())
    assert not (tmp_path / "out.mp4").exists()


def test_a_missing_reference_is_reported_before_any_wait(start, tmp_path):
    with pytest.raises(LivefxError, match=r"gone\.jpg"):
        start(lambda *_: pytest.fail("it waited"), request=Request(reference=tmp_path / "gone.jpg"), **camera())


def test_a_fault_that_shows_only_after_compiling_ends_the_wait(start, tmp_path):
    (tmp_path / "bad.jpg").write_text("not a picture")
    with pytest.raises(LivefxError, match=r"bad\.jpg"):
        start(
            lambda view, number, compiled: compiled.set(), request=Request(reference=tmp_path / "bad.jpg"), **camera()
        )
