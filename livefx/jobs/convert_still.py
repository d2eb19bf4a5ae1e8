"""Converting one still."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from livefx.engine.stills import filter_still
from livefx.errors import LivefxError, Notify, UsageError
from livefx.files.output import whole_file, write_error
from livefx.files.stills import STILL_ENDINGS, Still, read_still, write_still
from livefx.files.stills.still import Floats, check_size
from livefx.looks.look import Look
from livefx.video.geometry import Size, resized


def convert_still(
    source: Path | None,
    output: Path | None,
    look: Look,
    *,
    resize: Size | None,
    side_by_side: bool,
    threads: int | None,
    overwrite: bool,
    notify: Notify,
) -> None:
    """`None` is standard input, or standard output, which gets a PNG."""
    if output and output.suffix.lower() not in STILL_ENDINGS:
        raise UsageError(f"{source} is a still. End the output's name in one of: {', '.join(STILL_ENDINGS)}.")
    still = read_still(source, notify) if source else _read_piped(notify)
    if resize:
        still = _resized(still, resize)
    result = filter_still(look, still, threads=threads)
    if side_by_side:
        alpha = None if still.alpha is None else np.hstack([still.alpha, still.alpha])
        result = replace(result, rgb=np.hstack([still.rgb, result.rgb]), alpha=alpha)
    if output is None:
        _write_piped(result, notify)
        return
    with whole_file(output, overwrite=overwrite) as partial:
        write_still(result, partial, output.suffix, notify)


def _read_piped(notify: Notify) -> Still:
    with TemporaryDirectory(prefix="livefx-") as folder:
        path = Path(folder, "standard input")
        try:
            with path.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
        except OSError as error:
            raise write_error(path, error) from error
        try:
            return read_still(path, notify)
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


def _resized(still: Still, wanted: Size) -> Still:
    from PIL import Image

    size = resized((still.rgb.shape[1], still.rgb.shape[0]), wanted)
    check_size(*size)

    def scaled(plane: Floats) -> Floats:
        return np.asarray(Image.fromarray(plane).resize(size, Image.Resampling.LANCZOS), np.float32)

    # Weighted by alpha, so that the colour of invisible pixels does not bleed into an edge.
    weight = np.float32(1) if still.alpha is None else still.alpha
    rgb = np.dstack([scaled(still.rgb[..., channel] * weight) for channel in range(3)])
    if still.alpha is None:
        return replace(still, rgb=rgb.clip(0, 1))
    alpha = scaled(still.alpha)
    return replace(still, rgb=(rgb / np.maximum(alpha, 1e-6)[..., None]).clip(0, 1), alpha=alpha.clip(0, 1))
