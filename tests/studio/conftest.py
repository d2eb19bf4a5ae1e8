from collections import defaultdict
from contextlib import contextmanager
from queue import Queue
from threading import Event, Thread

import numpy as np
import pytest
from PIL import Image

from livefx import Look
from livefx.effects import Gain
from livefx.flow.contract import Sink
from livefx.live.session import RunPlan, perform
from livefx.looks.request import Request
from livefx.studio.canvas import sdl
from livefx.studio.card import Card
from livefx.studio.editor import Editor
from livefx.studio.events import Key, Pointer
from livefx.studio.studio import Studio
from livefx.studio.window import Window
from tests.devices.reading import PATIENCE_SECONDS, wait_for
from tests.pictures import scene


@pytest.fixture
def unseen_window(monkeypatch):
    """SDL's own, on a screen that exists only in memory."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setenv("SDL_RENDER_DRIVER", "software")
    sdl.SDL_Quit()
    with Window("livefx", (854, 480)) as window:
        yield window


class Driver:
    """The studio, taken step by step, beside a run that goes on by itself."""

    def __init__(self, session, editor, window, said, writing):
        self.session, self.editor, self.window, self.said, self._writing = session, editor, window, said, writing
        self.studio = Studio(session, editor, window)

    @property
    def look(self):
        return self.editor.state.look

    def press(self, keys):
        for key in keys.split():
            self.studio.handle(Key(key))

    def drag(self, start, *more):
        self.studio.handle(Pointer(*start, pressed=True, held=True))
        for place in more:
            self.studio.handle(Pointer(*place, held=True))
        self.studio.handle(Pointer(*[start, *more][-1]))

    def words(self):
        """Every text in the window, with a point on it. A button that has only an icon goes by its tip."""
        self.shown()
        overlay = self.studio._painter.overlay
        found = {spot.tip.text: (spot.place.x + 4, spot.place.y + 4) for spot in overlay.spots if spot.tip}
        for sprite, place in overlay.placed:
            found |= {text: (place.x + x, place.y + y) for text, x, y in self._writing[sprite]}
        return found

    def click(self, *texts):
        for text in texts:
            self.drag(wait_for(lambda text=text: self.words().get(text), what=text))

    def shown(self):
        """As RGB."""
        self.editor.follow_run()
        self.studio.show(self.session.pipeline.latest)
        return pixels_of(self.window)

    def settle(self):
        """Until the run has done all that was asked."""
        self.session.pipeline.later((done := Event()).set)
        wait_for(done.is_set)


def pixels_of(window):
    surface = sdl.SDL_GetWindowSurface(window._window).contents
    memory = np.ctypeslib.as_array((sdl.Uint8 * (surface.h * surface.pitch)).from_address(surface.pixels))
    return memory.reshape(surface.h, -1, 4)[:, : surface.w, 2::-1].copy()


@pytest.fixture
def sent(monkeypatch):
    """The pictures that a stand-in for the virtual camera has been given, and then None once it is closed."""
    pictures = []

    class VirtualCamera(Sink):
        def __init__(self, *_):
            pass

        def show(self, shot, original):
            pictures.append(shot.frame.to_ndarray(format="rgb24"))

        def close(self):
            pictures.append(None)

    monkeypatch.setattr("livefx.devices.virtual_camera.VirtualCamera", VirtualCamera)
    monkeypatch.setattr("livefx.devices.virtual_camera.check_virtual_camera", lambda: None)
    return pictures


@pytest.fixture
def writing(monkeypatch):
    """Maps each sprite that is drawn to the texts on it, with their places in pixels."""
    texts, draw_text, finish = defaultdict(list), Card.text, Card.finished

    def text(card, x, middle, words, *more, **options):
        texts[card].append((words, x * card.scale + 1, middle * card.scale))
        return draw_text(card, x, middle, words, *more, **options)

    def finished(card):
        texts[sprite := finish(card)] = texts.pop(card, [])
        return sprite

    monkeypatch.setattr(Card, "text", text)
    monkeypatch.setattr(Card, "finished", finished)
    return texts


@pytest.fixture
def driven(unseen_window, writing, tmp_path, monkeypatch):
    """driven(...) is a run of a small still through `mine.toml`, which takes out blue, with a Driver."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(scene((160, 90))).save("in.png")
    Look([Gain(rgb=(1, 1, 0))], "No blue").save("mine.toml")

    @contextmanager
    def start(source="in.png", request=Request("mine.toml"), **more):  # noqa: B008
        sessions, said, done = Queue(), [], Event()
        plan = RunPlan(source, request, viewer=lambda session: (sessions.put(session), done.wait()), **more)
        (thread := Thread(target=perform, args=(plan, said.append), daemon=True)).start()
        session = None
        try:
            session = sessions.get(timeout=PATIENCE_SECONDS)
            session.pipeline.first()
            with Editor(session) as editor:
                yield Driver(session, editor, unseen_window, said, writing)
        finally:
            if session:
                session.stop.set()
            done.set()
            thread.join(60)

    return start
