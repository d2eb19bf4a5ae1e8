"""Converting one file: the look changes its colours, and everything else is kept."""

import math
import os
import stat
from collections.abc import Callable, Sized
from contextlib import nullcontext
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from livefx.engine.processor import Processor
from livefx.errors import LivefxError, Notify, UsageError, ignore, reason
from livefx.files.output import check_output, whole_file
from livefx.files.stills import STILL_ENDINGS, is_still
from livefx.flow.contract import Shot, Sink
from livefx.flow.loop import run
from livefx.jobs.convert_still import convert_still
from livefx.jobs.side_by_side import SideBySide
from livefx.looks.look import Look, as_look
from livefx.video.geometry import Fit, check_size
from livefx.video.read.demuxer import PIPE
from livefx.video.read.file_source import FileSource
from livefx.video.read.segment import Segment
from livefx.video.write.containers import container_for
from livefx.video.write.file_sink import FileSink
from livefx.video.write.options import OutputOptions

Progress = Callable[[float, float | None], None]
"""Receives the seconds of video done, and the total if it is known."""


@dataclass(frozen=True)
class Report:
    frames: int
    seconds: float
    """The length of the video written; 0 for a still."""
    damaged: int
    """Packets that were skipped."""
    notices: tuple[str, ...]


def convert(
    source: str | os.PathLike[str],
    output: str | os.PathLike[str],
    look: Look | str | os.PathLike[str] = "auto",
    *,
    codec: str | None = None,
    crf: float | None = None,
    encoder_preset: str | None = None,
    hardware: bool = False,
    pixel_format: str | None = None,
    start: float | None = None,
    duration: float | None = None,
    resize: tuple[int, int] | None = None,
    side_by_side: bool = False,
    exact: bool = False,
    threads: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    notify: Notify = ignore,
) -> Report:
    """Apply `look`, a preset's name or path or a `Look`, to a video or a still.

    The ending of `output` chooses the kind of file, which appears only once it is whole. The string "-" is standard
    input or output. `start` and `duration` are in seconds. `resize` is the width and height as seen on screen, where
    a side of 0 or -1 keeps the proportions. `side_by_side` puts the original to the left of the result.
    `progress` and `notify` are called on the caller's thread. Every failure is a `LivefxError`.
    """
    output_options = OutputOptions(codec, crf, encoder_preset, hardware, pixel_format)
    check_options(start, duration, resize)
    if not all(isinstance(name, str | os.PathLike) for name in (source, output)):
        raise UsageError("convert takes the paths of one source and one output.")
    look = as_look(look)
    reads, writes = (None if name == PIPE else Path(name) for name in (source, output))
    _check_files(reads, writes, look, overwrite)
    notices: list[str] = []

    def note(notice: str) -> None:
        notices.append(notice)
        notify(notice)

    if _means_still(reads, writes):
        convert_still(
            reads,
            writes,
            look,
            resize=resize,
            side_by_side=side_by_side,
            threads=threads,
            overwrite=overwrite,
            notify=note,
        )
        return Report(1, 0.0, 0, tuple(notices))

    codec, container = output_options.check(writes or PIPE), container_for(writes or PIPE)
    fit = Fit(side_by_side or not container.quicktime, not container.keeps_pixel_shape(codec), resize)
    fx = Processor(look, threads=threads, exact=exact)
    with FileSource(reads or PIPE, note, fit=fit, start=start, duration=duration, threads=threads) as video:
        segment = video.segment
        if side_by_side:
            check_size(f"{video.name}, side by side,", 2 * segment.frame_format.width, segment.frame_format.height)
        if fit.square and not resize and segment.stored.pixel_aspect != 1:
            size = f"{segment.frame_format.width}x{segment.frame_format.height}"
            note(f"{codec} in {container.name} cannot note the shape of a pixel, so the picture is scaled to {size}.")
        meter = _Meter(segment, start, progress)
        with (
            whole_file(writes, overwrite=overwrite) if writes else nullcontext(PIPE) as partial,
            FileSink(partial, writes or PIPE, segment, output_options, note, threads) as sink,
        ):
            run(video, fx, [SideBySide(sink, threads) if side_by_side else sink, meter])
    if sink.damaged:
        note(f"{video.name}: damaged packets of sound or subtitles were skipped: {sink.damaged}.")
    seconds = segment.ends - meter.begins
    if progress:
        progress(seconds, seconds)
    return Report(sink.frames, round(seconds, 6), segment.damaged + sink.damaged, tuple(notices))


def check_options(start: float | None, duration: float | None, resize: tuple[int, int] | None) -> None:
    if start is not None and not (isinstance(start, Real) and 0 <= float(start) < math.inf):
        raise UsageError(f"start must be 0 seconds or more, not {start!r}.")
    if duration is not None and not (isinstance(duration, Real) and 0 < float(duration) < math.inf):
        raise UsageError(f"duration must be more than 0 seconds, not {duration!r}.")
    if resize is not None:
        whole = isinstance(resize, Sized) and len(resize) == 2 and all(isinstance(side, int) for side in resize)
        if not (whole and min(resize) >= -1 and max(resize) > 0):
            raise UsageError(f"resize must be a width and a height, of which one may be 0, not {resize}.")


def _means_still(source: Path | None, output: Path | None) -> bool:
    """The content decides. Where it cannot be seen or is damaged, the names do."""
    named_so = output is not None and all(path.suffix.lower() in STILL_ENDINGS for path in (source, output) if path)
    return named_so or (source is not None and is_still(source))


def _check_files(source: Path | None, output: Path | None, look: Look, overwrite: bool) -> None:
    try:
        if source:
            source.stat()
    except (OSError, ValueError) as error:
        raise LivefxError(f"cannot read {source}: {reason(error)}.") from error
    inputs = [*filter(None, [source]), *look.files]
    if output:
        if not source and _leads_to(0, output):
            raise LivefxError(f"{output} is an input, and inputs are never written to. Choose another output name.")
        check_output(output, overwrite=overwrite, inputs=inputs)
    elif os.isatty(1):
        raise UsageError("standard output is a terminal. Pipe it into a program, or name a file to write.")
    elif any(_leads_to(1, path) for path in inputs) or (not source and _leads_to(1, 0)):
        raise LivefxError("standard output leads to an input, and inputs are never written to.")


def _leads_to(descriptor: int, file: Path | int) -> bool:
    try:
        opened = os.fstat(descriptor)
        return stat.S_ISREG(opened.st_mode) and os.path.samestat(opened, os.stat(file))  # noqa: PTH116
    except OSError:
        return False


class _Meter(Sink):
    def __init__(self, segment: Segment, start: float | None, progress: Progress | None) -> None:
        self.begins = max(0.0, segment.demuxer.begins - segment.origin)
        self._progress = progress
        total = min(segment.length, segment.demuxer.duration - (start or 0) if segment.demuxer.duration else math.inf)
        self._total = total if 0 < total < math.inf else None

    def show(self, shot: Shot, original: Shot) -> None:
        if self._progress:
            self._progress(min(max(0.0, shot.time - self.begins), self._total or math.inf), self._total)

    def close(self) -> None:
        pass
