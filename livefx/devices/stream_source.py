"""A network stream as a source."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from time import perf_counter

import av
from av.container import InputContainer

from livefx.devices.clocks import StreamClock
from livefx.devices.feed import Connection, Feed
from livefx.devices.urls import is_url
from livefx.errors import LivefxError, Notify, reason, redact
from livefx.files.pyav import fraction, open_input
from livefx.flow.contract import Sound, TimedFrame
from livefx.video.deinterlacer import Deinterlacer, Timed
from livefx.video.geometry import check_size
from livefx.video.read.demuxer import DECODER_LIMITS
from livefx.video.read.sound import sound_time

__all__ = ["StreamSource", "is_url"]

TIMEOUT_SECONDS = 10.0
_OPTIONS = {"analyzeduration": "1000000"}
_RTSP_OPTIONS = {**_OPTIONS, "rtsp_flags": "prefer_tcp"}  # PyAV 19 warns of an option that is not used
_SOUND_LEAD_SECONDS = 2.0
_UNTIMED_FORMATS = ("mpjpeg", "mjpeg", "jpeg_pipe")
"""The formats without timestamps. FFmpeg times their pictures at 25 a second, whatever the camera sends."""
_PLAYLIST_FORMATS = ("hls", "dash")


class StreamSource(Feed):
    """Yields a stream's newest picture and all of its sound, no faster than their timestamps."""

    def __init__(self, url: str, notify: Notify, deinterlace: str = "frame") -> None:
        super().__init__(redact(url.replace(" ", "%20").replace("\n", "%0A")), notify)
        self._url, self._deinterlace = url, deinterlace
        self._played_until: float | None = None
        self._start()

    def _connect(self) -> Connection:
        failure: Exception
        try:
            began = perf_counter()
            options = _RTSP_OPTIONS if self._url.lower().startswith("rtsp") else _OPTIONS
            with open_input(
                self._url, options=DECODER_LIMITS, container_options=options, timeout=TIMEOUT_SECONDS
            ) as container:
                yield from self._play(container, began)
            return
        except av.FFmpegError as error:
            failure = LivefxError(f"cannot read {self.name}: {_explain(error)}")
        except Exception as error:
            if self._url == self.name or self._url not in f"{error} {error.__context__}":
                raise
            failure = RuntimeError(f"{type(error).__name__} from {self.name}").with_traceback(error.__traceback__)
        raise failure  # out here, so that the error that quotes the URL is not chained to it

    def _play(self, container: InputContainer, began: float) -> Connection:
        if not container.streams.video or container.streams.video[0].codec_context is None:
            raise LivefxError(f"{self.name} has no video that can be decoded.")
        video = container.streams.video[0]
        check_size(self.name, video.codec_context.width, video.codec_context.height)
        video.codec_context.options = dict(DECODER_LIMITS)
        video.codec_context.thread_type = "SLICE"  # frame threads would hold pictures back
        audio = [stream for stream in container.streams.audio if stream.codec_context is not None][:1]
        rate = fraction(video.guessed_rate) or fraction(video.average_rate)
        frame_rate = rate if 0 < rate <= 240 else Fraction(30)
        deinterlacer = Deinterlacer(self._deinterlace)
        self.has_sound = self.has_sound or bool(audio)

        finite = bool(container.duration) or (
            (container.size or 0) > 0 and container.format.name not in _PLAYLIST_FORMATS
        )
        untimed = not finite and container.format.name in _UNTIMED_FORMATS
        resume_after = self._played_until if finite else None
        if resume_after is not None:
            with suppress(av.FFmpegError):  # failing that, it is decoded up to there
                container.seek(int(resume_after * av.time_base))
        # What a live stream sent while it was being probed is already old. Pacing that would keep the delay for good.
        clock = StreamClock(head_start=0.0 if finite else perf_counter() - began)

        def paced(picture: Timed | None) -> Iterator[TimedFrame]:
            for field, (frame, time, seconds) in enumerate(deinterlacer(picture)):
                self.rate, now = frame_rate * deinterlacer.rate_factor, perf_counter()
                due = now + field * seconds if untimed else clock.picture(time, now)
                # A late second field would replace the first before anybody had taken that.
                self._closed.wait(max(due - now, field * seconds / 2))
                self._played_until = time
                yield TimedFrame(frame, due, due)

        stamp = 0.0
        for frame in _decode(container, [video, *audio]):
            if isinstance(frame, av.VideoFrame):
                stamp = stamp + 1 / frame_rate if frame.pts is None else frame.time
            if frame is None or (resume_after is not None and (frame.time or stamp) <= resume_after):
                yield None
            elif isinstance(frame, av.VideoFrame):
                check_size(self.name, frame.width, frame.height)
                yield from paced(Timed(frame, stamp, float(1 / frame_rate)))
            else:
                now = perf_counter()
                due = clock.sound(frame.time, frame.samples / frame.sample_rate, now)
                self._closed.wait(due - now - _SOUND_LEAD_SECONDS)
                yield Sound(frame, due)
        yield from paced(None)
        if not finite:
            raise LivefxError(f"{self.name} has closed the connection.")


def _decode(
    container: InputContainer, streams: list[av.VideoStream | av.AudioStream]
) -> Iterator[av.VideoFrame | av.AudioFrame | None]:
    """Yield frames in the order in which they were sent, and `None` for a packet that gives none."""
    last_picture = perf_counter()
    for packet in container.demux(streams):
        frames = []
        with suppress(av.FFmpegError):  # damaged, or sent before the first keyframe
            frames = [frame for frame in packet.decode() if isinstance(frame, av.VideoFrame | av.AudioFrame)]
        for frame in frames:
            if isinstance(frame, av.AudioFrame) and sound_time(frame, packet) is None:
                frame.pts = None  # it follows the one before
            yield frame
        if not frames:
            yield None
        if frames and packet.stream.type == "video":
            last_picture = perf_counter()
        elif perf_counter() - last_picture > 2 * TIMEOUT_SECONDS:
            raise av.error.ExitError(0, "no pictures")


def _explain(error: av.FFmpegError) -> str:
    if isinstance(error, av.error.HTTPUnauthorizedError | av.error.HTTPForbiddenError):
        return "access was refused.\nCheck the user name and password, and write / ? # in them as %2F %3F %23."
    cause = "no pictures arrived in time" if isinstance(error, av.error.ExitError) else redact(reason(error))
    return f"{cause}.\nCheck the address, and that the stream is running."
