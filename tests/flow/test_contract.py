"""The contract of a source."""

import threading
from itertools import islice, pairwise

import pytest

from livefx.demo.source import DemoSource
from livefx.errors import ignore
from livefx.flow.contract import TimedFrame
from livefx.live.sources import Input, WantedMode
from livefx.video.read.file_source import FileSource
from livefx.video.read.playback_source import PlaybackSource
from tests.devices.reading import wait_for

SOURCES = {
    "demo": lambda path: DemoSource((96, 54), 120),
    "file": lambda path: FileSource(path, ignore),
    "player": lambda path: PlaybackSource(path, ignore, loop=True),
    "input": lambda path: Input(PlaybackSource(path, ignore, loop=False), WantedMode(), ignore),
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_times_rise_and_closing_early_leaves_no_thread(make, cases):
    before = set(threading.enumerate())
    with make(cases / "repeated-time.mkv") as source:
        shots = list(islice((item for item in source if isinstance(item, TimedFrame)), 20))
        assert source.name and source.rate > 0 and len(shots) == 20
        assert all(old.time < new.time for old, new in pairwise(shots))
    source.close()
    wait_for(lambda: set(threading.enumerate()) <= before, 10)
