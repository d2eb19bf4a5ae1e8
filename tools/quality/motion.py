"""Measures, on real clips, how much the light on a face swings and how much grain is left."""

from collections.abc import Iterator, Sequence

import av
import numpy as np

from livefx import Filter, Look
from livefx.color.pixels import Array
from livefx.engine.analysis.detector import FINE, Detector
from livefx.engine.analysis.view import View
from tools.quality import clips, peers
from tools.quality.clips import Clip
from tools.quality.faces import skin_in
from tools.quality.measures import delta_e, table

REAL = "dim_yellow.mp4", "hand_wave.mp4", "hazy_signer.mkv", "office_violet.264", "side_light_glasses.mp4"
DIMMED = "hand_wave.mp4", "side_light_glasses.mp4"
SECONDS = 8
_FACE_SECONDS, _GRAIN_SECONDS = 0.15, 0.5  # Frames are measured at these intervals.
_SURE_SCORE = 0.75
_BLINK_SECONDS, _SWING_SECONDS = 0.5, 2.0  # A median over the first hides the detector's own jitter.
_SMALL_WIDTH = 320
_JUDGED = np.s_[::3, ::3]


def filtered(look: Look | str, clip: Clip) -> list[av.VideoFrame]:
    fx = Filter(look, threads=1)
    return [fx(frame, seconds) for frame, seconds in clip.timed()]


def _small(frame: av.VideoFrame) -> Array:
    height = frame.height * _SMALL_WIDTH // frame.width
    return frame.to_ndarray(format="rgb24", width=_SMALL_WIDTH, height=height, interpolation="AREA")


def swing(clip: Clip, results: Sequence[av.VideoFrame]) -> float:
    """Return the most that the L* added to the largest face changes within two seconds."""
    detector, measured = Detector(), []
    for number in range(0, len(results), round(_FACE_SECONDS * clip.fps)):
        before, after = _small(clip.frames[number]), _small(results[number])
        found = detector(View.of_image(before / np.float32(255)), FINE)
        if boxes := [each.box for each in found if each.score > _SURE_SCORE]:
            box = np.multiply(max(boxes, key=lambda box: box.width), 2 * before.shape[1::-1]).clip(min=0).tolist()
            measured.append((number / clip.fps, skin_in(after, box)[0] - skin_in(before, box)[0]))
    times, added = np.transpose(measured)
    steadied = np.array([np.median(added[np.abs(times - time) <= _BLINK_SECONDS / 2]) for time in times])
    return max(float(np.ptp(steadied[np.abs(times - time) <= _SWING_SECONDS / 2])) for time in times)


def _step(frames: Sequence[av.VideoFrame], number: int, places: Array) -> float:
    """Return the sum over those places of the ΔE between a frame and the one before it."""
    earlier, later = (frame.to_ndarray(format="rgb24")[_JUDGED][places] for frame in frames[number - 1 : number + 1])
    return float(delta_e(earlier, later).sum())


def grain(clip: Clip, results: Sequence[av.VideoFrame]) -> float:
    """Return the ΔE from frame to frame where nothing moves, as a multiple of the clip's own."""
    before = after = 0.0
    every = round(_GRAIN_SECONDS * clip.fps)
    for number in range(every, len(results), every):
        still = clips.still_places(*clip.frames[number - 1 : number + 1])[_JUDGED]
        before += _step(clip.frames, number, still)
        after += _step(results, number, still)
    return after / before


def _row(clip: Clip) -> list[float]:
    webcam = Look.load("webcam")
    results, denoised = filtered(webcam, clip), filtered(Look(webcam.effects[:1]), clip)
    return [swing(clip, results), *(grain(clip, each) for each in (results, denoised, peers.hqdn3d(clip.frames)))]


def tables() -> Iterator[str]:
    rows = {name.partition(".")[0]: _row(clips.read(name, SECONDS)) for name in REAL}
    rows |= {f"{name.partition('.')[0]}, dimmed": _row(clips.dimmed(clips.read(name, SECONDS))) for name in DIMMED}
    yield table(("Clip", "swing, L\\*", "grain ×, `webcam`", "its `denoise` alone", "FFmpeg `hqdn3d`"), rows)
