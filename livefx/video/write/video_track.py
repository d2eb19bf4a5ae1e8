"""The encoded picture track of a file that is being written."""

import os
from fractions import Fraction

import av
from av.container import OutputContainer

from livefx.engine.frames import alpha_of, native
from livefx.errors import LivefxError, Notify, reason
from livefx.video.frame_format import FrameFormat, Reformatter, has_alpha
from livefx.video.geometry import Geometry
from livefx.video.read.demuxer import Packet
from livefx.video.write import encoders
from livefx.video.write.containers import Container
from livefx.video.write.marks import Marks
from livefx.video.write.options import OutputOptions
from livefx.video.write.pixel_formats import MASTERS, choose, depth, siting_for

# Beyond this many pixels a second for each core, only the fastest preset leaves time for the preview.
_PIXELS_A_CORE = 8e6


class VideoTrack:
    """Takes its size and format from the `first` frame; later frames are brought to them.

    A `live` track is encoded without delay, and as 8-bit 4:2:0, which every player reads, unless it is a master.
    """

    def __init__(
        self,
        output: OutputContainer,
        container: Container,
        output_options: OutputOptions,
        first: av.VideoFrame,
        rate: Fraction,
        notify: Notify,
        *,
        time_base: Fraction = Fraction(1, 90000),
        geometry: Geometry | None = None,
        live: bool = False,
        threads: int | None = None,
        siting: str | None = None,
        marks: Marks | None = None,
    ) -> None:
        choice = choose(output_options, container, FrameFormat.of(first), notify, live=live)
        self.codec = codec = choice.codec
        encoder, frame_format, pixel_format = choice.encoder, choice.frame_format, choice.frame_format.format
        self._notify, self._hides_alpha = notify, not has_alpha(pixel_format)
        self.check_transparency(first)
        padded, padding = _padded(frame_format, codec)
        if padding:
            size = f"{padded.width}x{padded.height}"
            notify(f"{codec} cannot hold {first.width}x{first.height} pictures, so the edges are extended to {size}.")
        if choice.notice:
            notify(choice.notice)
        self._reformat, self._frame_format = Reformatter(frame_format, after=padding, live=live), padded
        self._tick = _time_base(container, time_base, rate)
        self._interval = max(1, round(1 / rate / self._tick))
        self._latest, self._frames = -1, 0
        self._durations: dict[int, int] = {}

        busy = live and padded.width * padded.height * rate > _PIXELS_A_CORE * (os.cpu_count() or 1)
        speed = "ultrafast" if busy or (live and codec != "h264") else "veryfast"
        options = encoders.options_for(
            encoder, pixel_format, live=live, preset=output_options.encoder_preset or speed, crf=output_options.crf
        )
        encoders.add_parameters(options, encoder, marks.encoder_parameters(encoder) if marks else [])
        if not live and (siting := siting_for(first.format.name, pixel_format, siting)):
            options["chroma_sample_location"] = siting
        stream = output.add_stream(encoder, min(rate, Fraction(240)), options, time_base=self._tick)
        assert isinstance(stream, av.VideoStream)
        self.stream, context = stream, stream.codec_context
        context.width, context.height, context.pix_fmt = padded.width, padded.height, pixel_format
        padded.tag(context)
        context.thread_type = av.codec.context.ThreadType.SLICE if live else av.codec.context.ThreadType.AUTO
        context.thread_count = threads or 0
        context.sample_aspect_ratio = geometry.pixel_aspect if geometry else Fraction(1)
        if geometry and geometry.matrix:
            stream.set_display_matrix(geometry.matrix)
        if codec == "hevc" and container.quicktime:
            context.codec_tag = "hvc1"  # Apple's players refuse the other one
        if live and codec not in MASTERS:
            context.gop_size = max(1, round(2 * rate))
        if container.muxer == "avi":
            context.max_b_frames = 0
        try:
            context.open()
        except av.FFmpegError as error:
            raise LivefxError(
                f"{encoder} cannot encode {padded.width}x{padded.height} {pixel_format} with these settings: "
                f"{reason(error)}. Choose another codec, size or pixel format."
            ) from error

    def check_transparency(self, frame: av.VideoFrame) -> None:
        """Give one notice if transparency is lost. `encode` cannot, because it may run on another thread."""
        name = frame.format.name
        alpha = alpha_of(native(frame)) if self._hides_alpha and has_alpha(name) else None
        if alpha is not None and alpha.min() < 2 ** min(depth(name), 10) - 1:
            self._hides_alpha = False
            self._notify(
                f"the transparency is left out. To keep it, write prores, ffv1, or vp9 in WebM, not {self.codec}."
            )

    def encode(self, frame: av.VideoFrame, time: float, seconds: float = 0.0) -> list[Packet]:
        """Encode a frame that is shown from `time` for `seconds`, and return the packets that are ready."""
        frame = self._reformat(frame)
        self._frame_format.tag(frame)
        self._frames += 1
        self._latest = max(round(time / self._tick), self._latest + 1)
        frame.time_base, frame.pts, frame.pict_type = self._tick, self._latest, 0
        frame.duration = self._durations[self._latest] = round(seconds / self._tick) or self._interval
        return self._timed(self.stream.encode(frame))

    def flush(self) -> list[Packet]:
        packets = self.stream.encode(None)
        if self._frames <= 2:  # too few to reorder, and x265 then gives them decoding times of no meaning
            for packet in packets:
                packet.dts = packet.pts
        return self._timed(packets)

    def _timed(self, packets: list[Packet]) -> list[Packet]:
        for packet in packets:  # not every encoder passes the duration on, and MP4 drops a last frame that has none
            packet.duration = self._durations.pop(packet.pts or 0, self._interval)
        return packets


def _padded(frame_format: FrameFormat, codec: str) -> tuple[FrameFormat, list[str]]:
    """Return the nearest size that the codec can hold, and the filters that extend a picture's edges to it."""
    form, smallest = av.VideoFormat(frame_format.format), {"hevc": 16, "av1": 16}.get(codec, 1)
    strict = codec in ("h264", "hevc", "av1")
    width = max(smallest, frame_format.width + (frame_format.width % 2 if strict and form.chroma_width(4) < 4 else 0))
    height = max(
        smallest, frame_format.height + (frame_format.height % 2 if strict and form.chroma_height(4) < 4 else 0)
    )
    if (width, height) == (frame_format.width, frame_format.height):
        return frame_format, []
    full = (
        "yuv444p10le"
        if frame_format.coding.depth > 8
        else "yuvj444p"
        if frame_format.format.startswith("yuvj")
        else "yuv444p"
    )
    return frame_format.resized(width, height), [  # `pad` would first crop subsampled chroma to an even size
        "scale=flags=neighbor",
        f"format={full}",
        f"pad={width}:{height}",
        f"fillborders=right={width - frame_format.width}:bottom={height - frame_format.height}:mode=smear",
        "scale=flags=area",
        f"format={frame_format.format}",
    ]


def _time_base(container: Container, source: Fraction, rate: Fraction) -> Fraction:
    """Choose a time base that the container keeps, so that distinct times stay distinct in the file."""
    if container.matroska:
        return Fraction(1, 1000)
    if container.muxer == "avi":
        return 1 / rate
    if container.quicktime and source.denominator <= 120000 and source.denominator != 1000:
        return Fraction(1, source.denominator * -(-10000 // source.denominator))
    return Fraction(1, 90000)
