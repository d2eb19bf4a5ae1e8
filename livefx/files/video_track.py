"""The one rule for which track of a file is its main video. Importing this module loads FFmpeg."""

from contextlib import suppress
from fractions import Fraction

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from livefx.errors import LivefxError
from livefx.files.pyav import fraction

_STILLS = Disposition.attached_pic | Disposition.timed_thumbnails | Disposition.still_image
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would draw a text file as a film.
_SHORT_TRACK_DIVISOR = 3  # A track with under a third of the longest one's frames is a photograph or a preview.
_LONGEST_SECONDS = 1e9  # A longer duration is a damaged header.
_MOST_RATE = 480  # A higher frame rate is really the track's time base.
_USUAL_RATE = Fraction(30)
_SAME_RATE = 0.02  # FFmpeg's guessed rate is believed if it lies within this share of the average.


def main_video_track(container: InputContainer) -> av.VideoStream:
    """Choose the main video: not a cover, a poster, or the photograph beside a phone's short movie.

    Of the remaining tracks, the default one wins, and then the largest. If there is none, this raises a `LivefxError`
    whose text is a clause that says why.
    """
    tracks = [track for track in container.streams.video if not track.disposition & _STILLS]
    if not tracks or container.format.name in _TEXT_FORMATS:
        raise LivefxError("there is no video in it")
    tracks = [track for track in tracks if track.codec_context]
    if not tracks:
        raise LivefxError("livefx has no decoder for its video. Export it as H.264")
    tracks = [track for track in tracks if not is_poster(track)] or tracks
    least_frames = max(map(_frame_count, tracks)) / _SHORT_TRACK_DIVISOR
    return max((track for track in tracks if _frame_count(track) >= least_frames), key=_rank)


def is_poster(stream: Stream) -> bool:
    """Return whether this is the still that an animated AVIF holds for programs that cannot play it."""
    return stream.container.metadata.get("major_brand") == "avis" and stream.frames <= 1


def nominal_rate(track: av.VideoStream) -> Fraction:
    """Return the track's frames per second, or a usual rate if it states none that can be believed."""
    stated = [fraction(track.guessed_rate), fraction(track.average_rate)]
    rates = [rate for rate in stated if 0 < rate <= _MOST_RATE]
    if not rates:
        return _USUAL_RATE
    if abs(rates[0] / rates[-1] - 1) < _SAME_RATE:
        return rates[0]
    return rates[-1].limit_denominator(1001) or Fraction(1)


def _rank(track: av.VideoStream) -> tuple[bool, int]:
    return bool(track.disposition & Disposition.default), track.codec_context.width * track.codec_context.height


def _frame_count(track: av.VideoStream) -> float:
    """Estimate how many frames a track has, or return 0 if the file does not say."""
    if track.frames:
        return track.frames
    seconds = float((track.duration or 0) * fraction(track.time_base))
    with suppress(ValueError):
        hours, minutes, rest = map(float, track.metadata.get("DURATION", "").split(":"))
        seconds = hours * 3600 + minutes * 60 + rest
    return seconds * nominal_rate(track) if 0 < seconds < _LONGEST_SECONDS else 0
