"""Converting one video or sequence."""

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from livefx.engine.processor import Processor
from livefx.errors import Notify, UsageError, option
from livefx.files.output import whole_file
from livefx.flow.contract import Sink, TimedFrame
from livefx.flow.loop import run
from livefx.jobs.sequences import StillsOutput
from livefx.jobs.side_by_side import SideBySide
from livefx.looks.look import Look
from livefx.video.geometry import Reshaping, check_size
from livefx.video.read.demuxer import PIPE
from livefx.video.read.file_source import FileSource
from livefx.video.read.segment import Segment
from livefx.video.read.stills_demuxer import StillSequence
from livefx.video.write.codecs import CODECS
from livefx.video.write.containers import container_for
from livefx.video.write.file_sink import FileSink
from livefx.video.write.options import OutputOptions
from livefx.video.write.picture_sinks import GifSink, SequenceSink

Progress = Callable[[float, float | None], None]
"""Receives the seconds of video done, and the total if it is known."""

_LARGE_FACTOR = 3
_LARGE_BYTES = 50_000  # below this, headers are much of a file


@dataclass(frozen=True)
class VideoSettings:
    output_options: OutputOptions
    fit: Reshaping
    start: float | None
    duration: float | None
    deinterlace: str
    hdr: str
    side_by_side: bool
    framing: bool
    exact: bool
    threads: int | None
    overwrite: bool


def convert_video(
    source: Path | str | StillSequence,
    output: Path | StillsOutput | None,
    look: Look,
    settings: VideoSettings,
    progress: Progress | None,
    notify: Notify,
) -> tuple[int, float, int]:
    """Convert a video, and return the frames and seconds written and the number of damaged packets.

    An `output` of `None` is standard output.
    """
    fit, hdr, threads, options = settings.fit, settings.hdr, settings.threads, settings.output_options
    gif, codec = isinstance(output, Path) and output.suffix.lower() == ".gif", None
    if gif or isinstance(output, StillsOutput):
        if options != OutputOptions() or hdr == "keep":
            wrong = option("hdr", "keep") if hdr == "keep" else "the codec's settings"
            raise UsageError(
                f"{'GIF' if gif else 'numbered pictures'} cannot take {wrong}. Leave that out, or write a video file."
            )
        fit, kind = replace(fit, upright=True, square=True), "GIF" if gif else "a picture file"
    else:
        codec, container = options.check(output or PIPE), container_for(output or PIPE)
        upright = settings.side_by_side or not container.quicktime
        fit = replace(fit, upright=upright, square=not container.keeps_pixel_shape(codec))
        kind = f"{codec} in {container.name}"
    fx = Processor(look, threads=threads, exact=settings.exact, notify=notify, hdr=hdr, framing=settings.framing)
    with ExitStack() as stack:
        video = FileSource(
            source,
            notify,
            fit=fit,
            start=settings.start,
            duration=settings.duration,
            threads=threads,
            deinterlace=settings.deinterlace,
            hdr=hdr,
        )
        segment = stack.enter_context(video).segment
        width, height = segment.geometry.size
        if settings.side_by_side:
            check_size(f"{video.name}, side by side,", 2 * width, height)
        if fit.square and not fit.size and segment.stored.pixel_aspect != 1:
            notify(f"{kind} can only hold square pixels, so the picture is scaled to {width}x{height}.")
        meter, sink = _Meter(segment, settings.start, progress), _open_sink(stack, output, segment, settings, notify)
        run(video, fx, [SideBySide(sink, threads, hdr) if settings.side_by_side else sink, meter])
    if sink.damaged:
        notify(f"{video.name}: damaged packets of sound or subtitles were skipped: {sink.damaged}.")
    seconds = segment.ends - meter.begins
    if isinstance(sink, FileSink) and isinstance(output, Path):
        _tell_if_large(segment, seconds, output, sink.codec, options.crf, notify)
    if progress:
        progress(seconds, seconds)
    return sink.frames, round(seconds, 6), segment.damaged + sink.damaged


def _open_sink(
    stack: ExitStack, output: Path | StillsOutput | None, segment: Segment, settings: VideoSettings, notify: Notify
) -> FileSink | GifSink | SequenceSink:
    if isinstance(output, StillsOutput):
        return stack.enter_context(output.sink(segment, notify))
    if output is None:
        return stack.enter_context(FileSink(PIPE, PIPE, segment, settings.output_options, notify, settings.threads))
    partial = stack.enter_context(whole_file(output, overwrite=settings.overwrite))
    if output.suffix.lower() == ".gif":
        return stack.enter_context(GifSink(partial, output, segment, notify))
    return stack.enter_context(FileSink(partial, output, segment, settings.output_options, notify, settings.threads))


def _tell_if_large(
    segment: Segment, seconds: float, output: Path, codec: str, crf: float | None, notify: Notify
) -> None:
    source, whole, usual = segment.demuxer.path, segment.demuxer.duration, CODECS[codec].crf
    if source is None or usual is None:
        return
    with suppress(OSError, ZeroDivisionError):
        size = output.stat().st_size
        factor = size / source.stat().st_size / (min(seconds / whole, 1) if segment.cut and whole else 1)
        if factor >= _LARGE_FACTOR and size >= _LARGE_BYTES:
            smaller = min(round((usual if crf is None else crf) + 6), CODECS[codec].worst_crf)
            part = " for its length" if segment.cut else ""
            notify(
                f"{output} is {factor:.1f} times the size of {source}{part}. {option('crf', smaller)} makes it smaller."
            )


class _Meter(Sink):
    def __init__(self, segment: Segment, start: float | None, progress: Progress | None) -> None:
        self.begins = max(0.0, segment.demuxer.begins - segment.origin)
        self._progress = progress
        total = min(segment.length, segment.demuxer.duration - (start or 0) if segment.demuxer.duration else math.inf)
        self._total = total if 0 < total < math.inf else None

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        if self._progress:
            self._progress(min(max(0.0, shot.time - self.begins), self._total or math.inf), self._total)

    def close(self) -> None:
        pass
