from itertools import count
from threading import Event

import pytest

from livefx.flow.contract import TimedFrame
from livefx.flow.threads import Ahead, Behind, BoundedQueue


def test_pictures_have_little_room_and_do_not_crowd_out_sound():
    channel = BoundedQueue(pictures=2)
    assert [channel.put(TimedFrame(None, time), wait=False) for time in range(3)] == [True, True, False]
    assert channel.put("sound", wait=False)
    assert next(channel).time == 0
    assert channel.put(TimedFrame(None, 3), wait=False)


def test_a_reader_s_error_follows_its_last_item():
    def items():
        yield 1
        raise KeyError

    ahead = Ahead(items())
    assert next(ahead) == 1
    with pytest.raises(KeyError):
        next(ahead)


def test_closing_stops_an_endless_reader_and_cleans_it_up():
    cleaned = Event()

    def items():
        try:
            yield from (TimedFrame(None, time) for time in count())
        finally:
            cleaned.set()

    assert Ahead(items()).close(patience=30)
    assert cleaned.is_set()


def test_a_writer_s_error_frees_a_caller_who_waits_and_is_raised_once():
    def consume(items):
        next(items)
        raise KeyError

    behind = Behind(consume, pictures=1)
    with pytest.raises(KeyError):
        for time in range(3):
            behind.put(TimedFrame(None, time))
    behind.finish()
