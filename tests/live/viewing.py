"""A live run with a stand-in for the window."""

from contextlib import contextmanager
from queue import Queue
from threading import Event, Thread

from livefx.cli import live as live_command
from livefx.cli import run
from livefx.looks.presets import find_preset
from livefx.studio import studio, waiting
from tests.devices.reading import PATIENCE_SECONDS


@contextmanager
def window(monkeypatch, *arguments):
    """Run the command line on a thread, and give the test the session that its window would get."""
    sessions, closed = Queue(), Event()
    monkeypatch.setattr(live_command, "screen_fault", lambda: None)
    monkeypatch.setattr(studio, "view", lambda session: (sessions.put(session), closed.wait()))
    monkeypatch.setattr(waiting, "view_first_start", None)
    thread = Thread(target=lambda: sessions.put(run(list(map(str, arguments)))), daemon=True)
    thread.start()
    try:
        session = sessions.get(timeout=PATIENCE_SECONDS)
        assert not isinstance(session, int), f"it ended with status {session}"
        session.pipeline.first()
        yield session
    finally:
        closed.set()
        thread.join(60)
    assert sessions.get_nowait() == 0


def on_the_run(session, do):
    """Do it between two pictures, as the window does, and wait for a picture that shows it."""
    session.pipeline.later(do, changes_picture=True)
    session.pipeline.later((done := Event()).set)
    assert done.wait(PATIENCE_SECONDS)


def choose(session, preset):
    on_the_run(session, lambda: session.change_look(session.presets.open(find_preset(preset))))


def edit(session, look):
    session.presets.keep(look)
    on_the_run(session, lambda: session.change_look(look))


def colour_before(session):
    """The mean colour of the source's newest picture."""
    return session.pipeline.latest.before.frame.reformat(format="rgb24").to_ndarray().mean((0, 1))
