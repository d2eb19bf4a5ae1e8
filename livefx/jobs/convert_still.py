"""Converting one still."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from livefx.engine.stills import filter_still, for_a_still
from livefx.errors import LivefxError, Notify, UsageError
from livefx.files.output import whole_file, write_error
from livefx.files.stills import STILL_ENDINGS, Still, read_still, write_still
from livefx.files.stills.metadata import Placement
from livefx.files.stills.profiles import converter
from livefx.files.stills.read import develop, reading
from livefx.files.stills.resize import resized_still, turned_still
from livefx.jobs import photograph
from livefx.looks.look import Look
from livefx.video.geometry import Reshaping, resized


def convert_still(
    source: Path | None,
    output: Path | None,
    look: Look,
    *,
    fit: Reshaping,
    raw: bool,
    side_by_side: bool,
    framing: bool,
    exact: bool,
    threads: int | None,
    overwrite: bool,
    notify: Notify,
) -> None:
    """Convert one still. A source of None is standard input, and an output of None is a PNG on standard output."""
    if output and output.suffix.lower() not in STILL_ENDINGS:
        raise UsageError(f"{source} is a photo. End the output's name in one of: {', '.join(STILL_ENDINGS)}.")
    look = for_a_still(look)
    as_it_is = not (exact or raw or side_by_side or framing or fit.turns or fit.size)
    if source is None:
        result = _filtered(_read_piped(notify, raw), look, fit, side_by_side, framing, threads, notify)
    else:
        with reading(source, notify) as (raster, note):
            quick = as_it_is and photograph.suits(raster, look)
            read = converter(raster, note) if quick else develop(raster, note, raw=raw)
        if isinstance(read, Still):
            del raster
            result = _filtered(read, look, fit, side_by_side, framing, threads, notify)
        else:
            result = photograph.filter_photograph(look, raster, read, threads, notify)
    if output is None:
        _write_piped(result, notify)
        return
    with whole_file(output, overwrite=overwrite) as partial:
        write_still(result, partial, output.suffix, lambda notice: notify(f"{source or 'standard input'}: {notice}"))


def _filtered(
    still: Still, look: Look, fit: Reshaping, side_by_side: bool, framing: bool, threads: int | None, notify: Notify
) -> Still:
    if fit.turns:
        still = turned_still(still, fit.rotate, fit.flip)
    if fit.size:
        still = resized_still(still, resized(still.size, fit.size))
    result = filter_still(look, still, threads, notify, framing=framing)
    if framing:
        result = replace(result, metadata=still.metadata.moved(None))
    if side_by_side:
        alpha = None if still.alpha is None or result.alpha is None else np.hstack([still.alpha, result.alpha])
        metadata = result.metadata.moved(Placement(left=0.5))
        result = replace(result, rgb=np.hstack([still.rgb, result.rgb]), alpha=alpha, metadata=metadata)
    return result


def _read_piped(notify: Notify, raw: bool) -> Still:
    with TemporaryDirectory(prefix="livefx-") as folder:
        path = Path(folder, "standard input")
        try:
            with path.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
        except OSError as error:
            raise write_error(path, error) from error
        try:
            return read_still(path, notify, raw=raw)
        except LivefxError as error:
            raise LivefxError(str(error).replace(str(path), path.name)) from error


def _write_piped(still: Still, notify: Notify) -> None:
    try:
        with TemporaryDirectory(prefix="livefx-") as folder:
            path = Path(folder, "still")
            write_still(still, path, ".png", notify)
            sys.stdout.buffer.write(path.read_bytes())
            sys.stdout.buffer.flush()
    except OSError as error:
        raise write_error("standard output", error) from error
