"""Converting one file: the look changes its colours, and everything else is kept."""

import math
import os
import re
import stat
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from livefx.color.coding import HDR_MODES
from livefx.engine.filter import Filter, Reference
from livefx.engine.program import require_models
from livefx.errors import LivefxError, Notify, UsageError, ignore, option, quoted, reason, safe, unknown
from livefx.files.output import check_output
from livefx.files.stills import STILL_ENDINGS, is_still
from livefx.folders import expand_home
from livefx.jobs.convert_still import convert_still
from livefx.jobs.convert_video import Progress, VideoSettings, convert_video
from livefx.jobs.sequences import StillsOutput, sequence_of
from livefx.looks.look import Look, as_look
from livefx.video.deinterlacer import MODES
from livefx.video.geometry import Reshaping
from livefx.video.numbered import Pattern
from livefx.video.read.demuxer import PIPE
from livefx.video.write.options import OutputOptions


@dataclass(frozen=True)
class Report:
    frames: int
    seconds: float
    """The length of the video written; 0 for a still."""
    damaged: int
    """The number of damaged packets that were skipped."""
    notices: tuple[str, ...]


def convert(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    look: Look | str | os.PathLike[str] = "auto",
    *,
    reference: "Reference | None" = None,
    strength: float | None = None,
    codec: str | None = None,
    crf: float | None = None,
    encoder_preset: str | None = None,
    hardware: bool = False,
    pixel_format: str | None = None,
    start: float | None = None,
    duration: float | None = None,
    resize: tuple[int, int] | None = None,
    rotate: int | None = None,
    flip: str | None = None,
    deinterlace: str = "frame",
    hdr: str = "tone-map",
    sequence: bool = False,
    fps: float | None = None,
    side_by_side: bool = False,
    framing: bool = False,
    exact: bool = False,
    threads: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    notify: Notify = ignore,
) -> Report:
    """Apply `look`, a preset's name or path or a `Look`, to a video or a still.

    `reference` and `strength` are as on `Filter`, and an array as the reference is BGR.
    The ending of `output` chooses the kind of file, which appears only once it is whole. The string "-" is standard
    input or output. `start` and `duration` are in seconds. `resize` is the width and height as seen on screen, where
    a side of 0 or -1 keeps the proportions. `side_by_side` puts the original to the left of the result.
    `framing` crops and zooms, by at most 2, so that the people sit well in the picture.
    `rotate` is 90, 180 or 270 degrees clockwise, and `flip`, which comes after it, "h" or "v". `deinterlace` is
    "frame", "field" or "off", and `hdr` "tone-map", "keep" or "raw". With `sequence`, the source is a folder or a list
    of stills that are one clip's frames, at `fps` a second. A name such as f%03d.png is a sequence too, in or out.
    `progress` and `notify` are called on the caller's thread. Every failure is a `LivefxError`.
    """
    output_options = OutputOptions(codec, crf, encoder_preset, hardware, pixel_format)
    check_options(start, duration, resize)
    _check_choices(rotate, flip, deinterlace, hdr)
    names = source if sequence and isinstance(source, list | tuple) else [source]
    paths, writes = [_path_of(name) for name in names], _path_of(output)
    frames = sequence_of(paths, fps, asked=sequence)
    if reference is not None or strength is not None:
        look = Filter(look, reference=reference, strength=strength).look
    look, fit = as_look(look), Reshaping(size=resize, rotate=rotate or 0, flip=flip)
    reads = frames.paths[0] if frames else paths[0]
    inputs = [*(frames.paths if frames else filter(None, [reads])), *look.files]
    notices: list[str] = []

    def note(notice: str) -> None:
        if (notice := safe(notice)) not in notices:
            notices.append(notice)
            notify(notice)

    _check_source(reads)
    require_models(look, framing=framing)
    target: Path | StillsOutput | None = writes
    pattern = Pattern.of(writes) if writes and (frames or not (reads and is_still(reads))) else None
    if writes and (pattern or (frames and means_folder(output))):
        target = StillsOutput(writes, pattern, frames, inputs, overwrite=overwrite)
    else:
        _check_output(reads, writes, inputs, overwrite)
        if not frames and _means_still(reads, writes):
            if hdr == "keep":
                note(f"{option('hdr', 'keep')} is for video. A photo is always written in sRGB.")
            convert_still(
                reads,
                writes,
                look,
                fit=fit,
                raw=hdr == "raw",
                side_by_side=side_by_side,
                framing=framing,
                exact=exact,
                threads=threads,
                overwrite=overwrite,
                notify=note,
            )
            return Report(1, 0.0, 0, tuple(notices))
    settings = VideoSettings(
        output_options, fit, start, duration, deinterlace, hdr, side_by_side, framing, exact, threads, overwrite
    )
    return Report(*convert_video(frames or reads or PIPE, target, look, settings, progress, note), tuple(notices))


def means_folder(output: str | os.PathLike[str]) -> bool:
    name = expand_home(output)
    return name != PIPE and (name.endswith(("/", os.sep)) or os.path.isdir(name))  # noqa: PTH112 - it never raises


def _path_of(name: object) -> Path | None:
    """Return the path that a name stands for, or None for a pipe."""
    if not isinstance(name, str | os.PathLike):
        raise UsageError(
            f"convert takes the paths of one source and one output, or a list with {option('sequence', True)}."
        )
    if isinstance(name, str) and re.match(r"[A-Za-z][\w+.-]+://", name):
        raise LivefxError(f"{name} is a URL, and convert takes only files. Download it first.")
    return None if name == PIPE else Path(expand_home(name))


def _check_choices(rotate: int | None, flip: str | None, deinterlace: str, hdr: str) -> None:
    if rotate not in (None, 0, 90, 180, 270) or isinstance(rotate, float):
        raise UsageError(f"rotate must be 90, 180 or 270, not {quoted(rotate)}.")
    if flip not in (None, "h", "v"):
        raise UsageError(f"flip must be 'h' or 'v', not {quoted(flip)}.")
    for kind, value, known in (("deinterlace mode", deinterlace, MODES), ("hdr mode", hdr, HDR_MODES)):
        if value not in known:
            raise unknown(kind, value, known)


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
    """Return whether the source is a still, by its content, or by the names if that is unreadable or damaged."""
    named_so = output is not None and all(path.suffix.lower() in STILL_ENDINGS for path in (source, output) if path)
    return named_so or (source is not None and is_still(source))


def _check_source(source: Path | None) -> None:
    try:
        if source:
            source.stat()
    except (OSError, ValueError) as error:
        raise LivefxError(f"cannot read {source}: {reason(error)}.") from error


def _check_output(source: Path | None, output: Path | None, inputs: list[Path], overwrite: bool) -> None:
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
