"""Which stills make a clip, and where a clip's stills go."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from numbers import Real
from pathlib import Path

from livefx.errors import LivefxError, Notify, UsageError, option, quoted, reason
from livefx.files.output import check_output, write_error
from livefx.files.stills import STILL_ENDINGS
from livefx.video.numbered import Pattern, in_natural_order
from livefx.video.read.segment import Segment
from livefx.video.read.stills_demuxer import StillSequence
from livefx.video.write.picture_sinks import SequenceSink

_USUAL_RATE = Fraction(30)


def sequence_of(given: Sequence[Path | None], fps: float | None, *, asked: bool) -> StillSequence | None:
    """Build a sequence from stills, folders and patterns. Return None for one plain name, unless a sequence
    is `asked`.
    """
    if not (asked or (given[0] and Pattern.of(given[0]))):
        if fps is not None:
            raise UsageError(f"{option('fps')} is the rate of a sequence of photos. Add {option('sequence', True)}.")
        return None
    if not given or None in given:
        raise UsageError("a sequence cannot be piped. Give a folder, photos, or a name such as f%03d.png.")
    rate, paths, first = _rate(fps), [], 1
    for path in filter(None, given):
        if pattern := Pattern.of(path):
            numbered = pattern.existing()
            found, first = list(numbered.values()), min(numbered, default=1)
        else:
            found = _stills_in(path) if os.path.isdir(path) else [path]  # noqa: PTH112
        if not found:
            raise LivefxError(f"no file is named like {path}." if pattern else f"there are no photos in {path}.")
        paths += found
    name = str(given[0]) if len(given) == 1 else f"{given[0]} and the rest"
    return StillSequence(name, tuple(in_natural_order(paths)), rate, first)


def _stills_in(folder: Path) -> list[Path]:
    try:
        return [path for path in folder.iterdir() if path.suffix.lower() in STILL_ENDINGS and path.name[0] != "."]
    except OSError as error:
        raise LivefxError(f"cannot read {folder}: {reason(error)}.") from error


def _rate(fps: float | None) -> Fraction:
    if fps is None:
        return _USUAL_RATE
    if not (isinstance(fps, Real) and 0.001 <= float(fps) <= 1000):
        raise UsageError(f"fps must be from 0.001 to 1000, not {fps if isinstance(fps, Real) else quoted(fps)}.")
    television = (Fraction(1000 * whole, 1001) for whole in (24, 30, 48, 60, 120))  # which 29.97 is short for
    return next((rate for rate in television if abs(rate - fps) < 0.005), Fraction(float(fps)).limit_denominator(1001))


class StillsOutput:
    """Where a clip's stills go. They are numbered by `pattern`, or keep the names of `source` in the folder `path`."""

    def __init__(
        self,
        path: Path,
        pattern: Pattern | None,
        source: StillSequence | None,
        inputs: Sequence[Path],
        *,
        overwrite: bool,
    ) -> None:
        self.path, self._pattern, self._overwrite = path, pattern, overwrite
        self._folder = path.parent if pattern else path
        self._from_stills = source is not None
        self._first = source.first_number if source else 1
        self._names = [] if pattern or not source else [_writable(each).name for each in source.paths]
        if len(set(map(str.casefold, self._names))) < len(self._names):
            raise UsageError(f"some photos share a name. Number the outputs, as in {path / 'f%03d.png'}.")
        old = pattern.existing().values() if pattern else (path / name for name in self._names)
        self._old = [each for each in old if os.path.lexists(each)]
        by_identity = {file_identity(each): each for each in inputs}
        for each in self._old:
            check_output(each, overwrite=overwrite, inputs=filter(None, [by_identity.get(file_identity(each))]))

    @contextmanager
    def sink(self, segment: Segment, notify: Notify) -> Iterator[SequenceSink]:
        """Yield a sink for the stills. They take their final names together, once all are written."""
        partial = self._folder / f".livefx-{secrets.token_hex(6)}.part"
        try:
            partial.mkdir(parents=True)
            with SequenceSink(partial, self._name, segment, notify) as sink:
                yield sink
            for name in sink.names:
                check_output(self._folder / name, overwrite=self._overwrite)
            for name in sink.names:
                (partial / name).replace(self._folder / name)
        except OSError as error:
            raise write_error(self.path, error) from error
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        if self._pattern and (left := sorted({each.name for each in self._old} - set(sink.names))):
            notify(f"{len(left)} older files named like {self.path} are still there, from {left[0]}.")

    def _name(self, count: int, number: int) -> str:
        return (
            self._pattern.name(self._first + (number if self._from_stills else count))
            if self._pattern
            else self._names[number]
        )


def _writable(path: Path) -> Path:
    return path if path.suffix.lower() in STILL_ENDINGS else path.with_suffix(".png")


def file_identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        return path.stat().st_dev, path.stat().st_ino
    return None
