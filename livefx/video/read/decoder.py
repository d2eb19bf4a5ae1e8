"""A video track's packets as progressive pictures, each with a time of its own."""

from collections.abc import Iterator

import av

from livefx.color.coding import copy_tags
from livefx.engine.picture import MOST_SIDE
from livefx.errors import LivefxError
from livefx.video.deinterlacer import Deinterlacer, Timed
from livefx.video.geometry import check_size
from livefx.video.read.demuxer import DECODER_LIMITS, Demuxer, Packet

_NUDGE_SECONDS = 0.0001
_LOST_SECONDS = 0.5
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own ignore the alpha plane


class Decoder:
    """Decodes a video track. Call it with each of the track's packets, and then with `None`."""

    def __init__(self, demuxer: Demuxer, threads: int | None = None, deinterlace: str = "frame") -> None:
        self.damaged = 0
        self.deinterlacer = Deinterlacer(deinterlace)
        self._demuxer = demuxer
        self._tick = float(demuxer.video.time_base or 0)
        self._unsized = not demuxer.video.codec_context.width  # FFmpeg forgets a size that it has refused
        self._avi = demuxer.container.format.name == "avi"  # it stores no showing times, and FFmpeg's guesses are late
        self._context = context = _context_for(demuxer.video)
        context.thread_type = av.codec.context.ThreadType.AUTO
        context.thread_count = threads or 0
        context.options = dict(DECODER_LIMITS)
        self._time: float | None = None
        self._seconds = float(1 / demuxer.rate)

    def __call__(self, packet: Packet | None) -> Iterator[Timed]:
        for frame in self._decode(packet):
            check_size(self._demuxer.name, frame.width, frame.height)
            self.damaged += frame.is_corrupt
            yield from self.deinterlacer(self._timed(frame))
        if packet is None:
            yield from self.deinterlacer(None)

    def _decode(self, packet: Packet | None) -> list[av.VideoFrame]:
        # A broadcast's decoder hides a gap better than skipping would. Elsewhere the flag means half a packet.
        if packet is not None and packet.is_corrupt and not self._demuxer.broadcast:
            self.damaged += 1
            return []
        try:
            return self._context.decode(packet)
        except av.FFmpegError as error:
            if isinstance(error, av.ArgumentError) and self._unsized and self._time is None:
                limit = f"{MOST_SIDE}x{MOST_SIDE}"
                raise LivefxError(
                    f"{self._demuxer.name} is over the limit of {limit} for video, or damaged."
                ) from error
            if isinstance(error, av.BlockingIOError):  # it holds frames from before an error, out of PyAV's reach
                self._context.flush_buffers()
            self.damaged += 1
            return []

    def _timed(self, frame: av.VideoFrame) -> Timed:
        ticks = frame.dts if self._avi else frame.best_effort_timestamp
        time = None if ticks is None else ticks * self._tick
        if self._time is None:
            time = time or 0.0
        elif time is None or time < self._time - _LOST_SECONDS:
            time = self._time + self._seconds
        else:
            time = max(time, self._time + _NUDGE_SECONDS)
        self._time, self._seconds = time, max(frame.duration * self._tick, 0) or float(1 / self._demuxer.rate)
        return Timed(frame, time, self._seconds)


def _context_for(track: av.VideoStream) -> av.VideoCodecContext:
    name = _ALPHA_DECODERS.get(track.codec_context.name)
    alpha = any(key.lower() == "alpha_mode" and value == "1" for key, value in track.metadata.items())
    if not (alpha and name and name in av.codecs_available):
        return track.codec_context
    context = av.CodecContext.create(name, "r")
    assert isinstance(context, av.VideoCodecContext)
    copy_tags(track.codec_context, context)
    return context
