from queue import Queue
from threading import Event, current_thread

import av
import pytest

from livefx.devices import feed
from livefx.errors import LivefxError
from livefx.flow.contract import Sound, TimedFrame
from tests.devices.reading import next_shot, read_until, read_until_notice, shots_in, wait_for

END = object()


class Scripted(feed.Feed):
    """Yields, or raises, what it is sent. In between it is stuck, as if inside a library."""

    def __init__(self, first, notify):
        super().__init__("cam", notify)
        self.script, self.released = Queue(), Event()
        self.script.put(first)
        self._start()

    def send(self, *items):
        for item in items:
            self.script.put(item)
        wait_for(lambda: not self.script.unfinished_tasks)

    def _connect(self):
        while True:
            item = self.script.get()
            try:
                if item is END:
                    return
                if isinstance(item, Exception):
                    raise item
                yield item
            except GeneratorExit:
                self.released.set()
                raise
            finally:
                self.script.task_done()


def shot(time):
    return TimedFrame(av.VideoFrame(2, 2), time)


@pytest.fixture
def source(notices):
    thread = current_thread()

    def notify(notice):
        assert current_thread() is thread
        notices.append(notice)

    with Scripted(shot(0), notify) as source:
        yield source
        source.script.put(END)


def test_the_newest_picture_wins_and_all_sound_is_kept(source):
    sounds = [Sound(av.AudioFrame(), time) for time in range(3)]
    source.send(shot(1), sounds[0], shot(2), *sounds[1:], shot(3), END)
    *first, last = filter(None, source)
    assert (first, last.time, source.dropped) == (sounds, 3, 3)


def test_it_yields_none_while_nothing_comes(source):
    next_shot(source)
    assert read_until(source, lambda items: len(items) == 2) == [None, None]


def test_times_rise_when_the_devices_do_not(source):
    times = [next_shot(source).time]
    for time in (5, 5, 4, 6):
        source.send(shot(time))
        times.append(next_shot(source).time)
    assert times == sorted(set(times)) and times[-1] == 6


def test_a_loss_is_told_once_and_so_is_the_return(source, notices):
    source.send(LivefxError("cam is gone.\nA cure."), LivefxError("cam is still gone."), shot(1))
    assert shots_in(read_until_notice(source, notices, "back"))[-1].time == 1
    assert notices == ["cam is gone. Reconnecting...", "cam is back."]


def test_a_stall_is_told_even_when_the_thread_is_stuck(source, notices, monkeypatch):
    monkeypatch.setattr(feed, "STALL_SECONDS", 0.01)
    read_until_notice(source, notices, "cam has stopped sending pictures")


def test_a_failure_before_the_first_picture_is_final():
    with pytest.raises(LivefxError, match="busy"):
        Scripted(LivefxError("busy"), print)
    with pytest.raises(LivefxError, match="before its first picture"):
        Scripted(END, print)


def test_a_bug_in_the_thread_reaches_the_reader(source):
    source.send(ZeroDivisionError())
    with pytest.raises(ZeroDivisionError):
        list(source)


def test_closing_does_not_wait_for_a_stuck_device_and_releases_it_later(source):
    source.close()
    assert list(source) == [] and not source.released.is_set()
    source.send(None)
    wait_for(source.released.is_set)
