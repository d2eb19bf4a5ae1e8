"""Reads real webcam clips for the measures of motion, and makes dim, grainy versions of them."""

import io
from typing import NamedTuple

import av
import numpy as np

from livefx.color.pixels import Array
from tools import footage
from tools.quality.measures import codes

_HIGHEST_FPS = 30  # A raw stream's nominal rate can be nonsense.
_DIM_SHARE, _DIM_NOISE_CODES, _DIM_QUALITY = 0.45, 2.5, "24"  # The last is x264's constant rate factor.
# Grain averages out within the window, so a larger mean change is motion. Nothing within reach of it counts as still.
_MOVED_CODES, _MOTION_WINDOW, _MOTION_REACH = 2.5, (15, 15), (31, 31)


class Clip(NamedTuple):
    frames: list[av.VideoFrame]
    fps: float

    def timed(self) -> list[tuple[av.VideoFrame, float]]:
        """Return each frame with its time in seconds."""
        return [(frame, number / self.fps) for number, frame in enumerate(self.frames)]


def read(name: str, seconds: float) -> Clip:
    with av.open(str(footage.find(name))) as container:
        fps = min(float(container.streams.video[0].guessed_rate or _HIGHEST_FPS), _HIGHEST_FPS)
    return Clip([frame.reformat(format="yuv420p") for frame in footage.frames(name, round(seconds * fps))], fps)


def dimmed(clip: Clip) -> Clip:
    """Return the clip as a cheap webcam gives it at night: dark, with coarse, coloured grain, and compressed."""
    rng, file = np.random.default_rng(0), io.BytesIO()
    with av.open(file, "w", format="h264") as container:
        options = {"crf": _DIM_QUALITY, "preset": "veryfast", "threads": "1"}
        stream = container.add_stream("libx264", round(clip.fps), options, width=640, height=360)
        for frame in clip.frames:
            dark = codes(frame.to_ndarray(format="rgb24", width=320, height=180) * np.float32(_DIM_SHARE))
            planes = av.VideoFrame.from_ndarray(dark, "rgb24").to_ndarray(format="yuv420p")
            grainy = av.VideoFrame.from_ndarray(codes(rng.normal(planes, _DIM_NOISE_CODES)), "yuv420p")
            container.mux(stream.encode(grainy.reformat(stream.width, stream.height)))
        container.mux(stream.encode())
    with av.open(io.BytesIO(file.getvalue()), "r", format="h264") as container:
        return Clip(list(container.decode(video=0)), clip.fps)


def luma_of(frame: av.VideoFrame) -> Array:
    """Return the luma codes of an 8-bit YUV frame, as floats."""
    plane = frame.planes[0]
    return np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width].astype(np.float32)


def still_places(earlier: av.VideoFrame, later: av.VideoFrame) -> Array:
    """Mark the pixels near which nothing but grain differs between two frames."""
    import cv2  # The tests on ARM import this module, and OpenCV does not load there.

    moved = np.abs(cv2.blur(luma_of(later) - luma_of(earlier), _MOTION_WINDOW)) > _MOVED_CODES
    return np.asarray(cv2.dilate(moved.astype(np.uint8), np.ones(_MOTION_REACH, np.uint8)) == 0)
