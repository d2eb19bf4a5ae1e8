import av
import numpy as np
import pytest

from livefx.engine.processor import Processor
from livefx.flow.contract import Sound, Source, TimedFrame
from livefx.flow.loop import run
from livefx.live.recordings import MicrophoneChoice, Recordings
from livefx.live.sources import Input, WantedMode
from livefx.looks.look import Look
from livefx.video.write.options import OutputOptions

RATE, FPS, FRAMES, CLAP = 48000, 30, 60, 40
EPOCH = 1000.0


class Room(Source):
    """A camera and a microphone on one simulated clock. A flash and a clap fall on the same frame."""

    level = 0.0

    def __init__(self, overrun):
        self._overrun, self._now, self._heard = overrun, 0, 0

    def __iter__(self):
        for self._now in range(FRAMES):
            picture = np.full((48, 64, 3), 255 * (self._now == CLAP), np.uint8)
            late = 0.1 * (self._now % 3 == 1)
            yield TimedFrame(av.VideoFrame.from_ndarray(picture), 7 + self._now / FPS, EPOCH + self._now / FPS + late)
        self._now = FRAMES + self._overrun

    def take(self):
        blocks, self._heard = range(self._heard, self._now), self._now
        return [Sound(self._block(index), EPOCH + index / FPS) for index in blocks]

    def _block(self, index):
        tone = np.sin(np.arange(RATE // FPS, dtype=np.float32) / 8) * (index == CLAP)
        frame = av.AudioFrame.from_ndarray(tone[None], "flt", "mono")
        frame.sample_rate = RATE
        return frame

    def close(self):
        pass


@pytest.mark.parametrize("overrun", [0, 12], ids=["stops at once", "is slow to stop"])
def test_a_microphone_keeps_in_step_with_the_picture_and_is_kept_to_its_end(overrun, tmp_path):
    room, path = Room(overrun), tmp_path / "out.mp4"
    source = Input(room, WantedMode(), print, is_file=True)
    source.microphone = room
    with Recordings(source, OutputOptions(), MicrophoneChoice(), print, one_take=True) as recordings:
        recordings.start(path, drop=False)
        run(source, Processor(Look()), [recordings])
    with av.open(str(path)) as video:
        flash = next(frame.time for frame in video.decode(video=0) if frame.to_ndarray(format="gray").mean() > 128)
    with av.open(str(path)) as video:
        samples = np.hstack([frame.to_ndarray()[0] for frame in video.decode(audio=0)])
    assert flash == pytest.approx(CLAP / FPS, abs=0.002)
    assert np.argmax(np.abs(samples) > 0.2) / RATE == pytest.approx(flash, abs=0.005)
    assert len(samples) / RATE == pytest.approx((FRAMES + overrun) / FPS, abs=0.03)
