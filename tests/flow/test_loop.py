from contextlib import suppress

import av
import pytest

from livefx.flow.contract import Sink, TimedFrame
from livefx.flow.loop import run


class Cropper(Sink):
    """A filter whose framing halves the width, and a sink that notes the widths that it gets."""

    def __init__(self, fails):
        self.events, self._fails = [], fails

    def __call__(self, frame, time):
        return self.framed(frame)

    def framed(self, frame):
        return av.VideoFrame(frame.width // 2, frame.height)

    def show(self, shot, original):
        self.events.append((shot.frame.width, original.frame.width))
        if self._fails:
            raise OSError

    def reset(self):
        self.events.append("reset")

    def close(self):
        self.events.append("closed")


@pytest.mark.parametrize("fails", [False, True])
def test_the_original_is_framed_like_the_result_and_the_filter_is_closed_at_the_end(fails):
    both = Cropper(fails)
    with suppress(OSError):
        run([TimedFrame(av.VideoFrame(64, 32), 0)], both, [both])
    assert both.events == [(32, 32), "closed"]


def test_a_change_of_source_resets_the_filter_before_its_first_frame():
    both, frame = Cropper(fails=False), av.VideoFrame(64, 32)
    run([TimedFrame(frame, 0), TimedFrame(frame, 1, restarts=True), TimedFrame(frame, 2)], both, [both])
    assert both.events == [(32, 32), "reset", (32, 32), (32, 32), "closed"]
