"""Planning a batch: which files a folder holds, and an output of its own for each."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path
from unicodedata import normalize

from livefx.errors import Notify, ignore, unknown
from livefx.files.stills import STILL_ENDINGS, is_still
from livefx.jobs.sequences import file_identity
from livefx.video.numbered import Pattern
from livefx.video.write.codecs import CODECS
from livefx.video.write.containers import CONTAINERS
from livefx.video.write.options import OutputOptions

VIDEO_ENDINGS = (*CONTAINERS, ".gif")
_KEPT_ENDINGS = (".mp4", ".m4v", ".mov", ".mkv", ".webm")
MEDIA_ENDINGS = {
    *CONTAINERS,
    *STILL_ENDINGS,
    *(".3g2", ".3gp", ".apng", ".asf", ".bmp", ".divx", ".dv", ".f4v", ".flv", ".gif", ".h264", ".h265", ".hevc"),
    *(".hif", ".ivf", ".m2t", ".m2ts", ".m2v", ".mjpeg", ".mjpg", ".mod", ".mpeg", ".mpg", ".mts", ".mxf", ".nut"),
    *(".ogv", ".qt", ".rm", ".rmvb", ".tod", ".vob", ".wmv", ".y4m", ".264", ".265"),
}
_RAW_ENDINGS = {
    *(".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".fff", ".gpr", ".iiq", ".kdc", ".mef", ".mos"),
    *(".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".raw", ".rw2", ".rwl", ".sr2", ".srf", ".srw", ".x3f"),
    *(".ari", ".braw", ".crm", ".nev", ".r3d"),  # These are raw video.
}


@dataclass(frozen=True)
class BatchJob:
    source: Path
    output: Path


def plan(
    inputs: Sequence[Path],
    folder: Path,
    *,
    ending: str | None = None,
    output_options: OutputOptions | None = None,
    notify: Notify = ignore,
) -> list[BatchJob]:
    """Return a job for each file named, and for each video and still under each folder named, whose layout is repeated.

    `ending` applies to the videos or to the stills, whichever it suits. Files of one folder that would share a name are
    told apart by looking at that folder, so separate runs on one file each choose the names that one run would.
    """
    if ending is not None:
        ending = f".{ending.lower().removeprefix('.')}"
        if ending not in (*VIDEO_ENDINGS, *STILL_ENDINGS):
            raise unknown("ending", ending, (*VIDEO_ENDINGS, *STILL_ENDINGS))
        if output_options and ending in CONTAINERS:
            output_options.check(f"output{ending}")
    codec = output_options.codec if output_options else None

    @cache
    def namesakes(parent: Path) -> dict[str, list[Path]]:
        found = defaultdict(list)
        with suppress(OSError):
            for path in filter(is_media, parent.iterdir()):
                found[_folded(path.stem)].append(path)
        return found

    def name_for(source: Path) -> str:
        new = _ending_for(source, ending, codec)
        others = (path for path in namesakes(source.parent).get(_folded(source.stem), ()) if path.name != source.name)
        if new != source.suffix and any(_ending_for(path, ending, codec).lower() == new.lower() for path in others):
            return f"{source.stem}-{source.suffix.removeprefix('.') or 'file'}{new}"
        return source.stem + new

    jobs: dict[str, BatchJob] = {}
    for given in inputs:
        for source in media_under(given, folder, notify) if os.path.isdir(given) else [given]:  # noqa: PTH112
            inside = source.parent.relative_to(given) if source != given else Path()
            entry = os.path.join(os.path.realpath(source.parent), source.name)  # noqa: PTH118
            jobs.setdefault(entry, BatchJob(source, folder / inside / name_for(source)))
    return _told_apart(list(jobs.values()))


def new_name(source: Path, codec: str | None, *, ending: str | None, sequence: bool, reuse: bool) -> Path:
    """Name an output beside its input, such as clip-livefx.mp4. If that is taken, a number is added unless `reuse`."""
    pattern, folder = Pattern.of(source), os.path.isdir(source)  # noqa: PTH112
    if folder and source.name in ("", ".."):
        source = source.resolve()
    stem = (pattern.before.rstrip("-_. ") or "frames") if pattern else source.name if folder else source.stem
    wanted = ending and f".{ending.lower().removeprefix('.')}"
    if sequence or pattern:
        suffix = wanted or CODECS[codec or "h264"].ending
    else:
        suffix = "" if folder else wanted or _ending_for(source, None, codec)
    names = (source.parent / f"{stem}-livefx{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1))
    return next(name for name in names if reuse or not os.path.lexists(name))


def is_media(path: Path) -> bool:
    """Tell by its name whether a file is a video or a still that is not hidden."""
    return path.suffix.lower() in MEDIA_ENDINGS and not path.name.startswith(".")


def media_under(top: Path, outputs: Path | None = None, notify: Notify = ignore) -> list[Path]:
    """List the videos and stills under a folder, in order of name, without hidden files and the folder `outputs`.

    A folder that cannot be read is listed itself, so that reading it fails with its name. `notify` hears of each
    camera raw file, which livefx cannot read.
    """
    found: list[Path] = []
    raw: list[Path] = []
    skipped = file_identity(outputs) if outputs else None
    for parent, folders, files in os.walk(top, onerror=lambda error: found.append(Path(error.filename))):
        folders[:] = [
            name for name in folders if not name.startswith(".") and file_identity(Path(parent, name)) != skipped
        ]
        paths = [Path(parent, name) for name in files if not name.startswith(".")]
        found.extend(filter(is_media, paths))
        raw.extend(path for path in paths if path.suffix.lower() in _RAW_ENDINGS)
    for path in sorted(raw):
        notify(f"{path} is skipped: it is a camera raw file, which has to be developed first.")
    return sorted(found)


def _ending_for(source: Path, wanted: str | None, codec: str | None) -> str:
    own = source.suffix.lower()
    if is_still(source):
        usual = own if own in STILL_ENDINGS else ".png"
        chosen = wanted if wanted and wanted in STILL_ENDINGS else usual
    else:
        fits = own in _KEPT_ENDINGS and (codec is None or codec in CONTAINERS[own].codecs)
        chosen = wanted if wanted and wanted in VIDEO_ENDINGS else own if fits else CODECS[codec or "h264"].ending
    return source.suffix if chosen == own else chosen


def _told_apart(jobs: list[BatchJob]) -> list[BatchJob]:
    """Rename outputs that still clash by adding their folder's name and then a number, whatever order they came in."""
    claims = Counter(_folded(job.output) for job in jobs)
    taken, outputs = set(claims), {}
    for job in sorted((job for job in jobs if claims[_folded(job.output)] > 1), key=lambda job: job.source.absolute()):
        stem = f"{job.output.stem}-{job.source.absolute().parent.resolve().name}"
        names = (job.output.with_stem(f"{stem}-{number}" if number > 1 else stem) for number in count(1))
        outputs[job] = next(name for name in names if _folded(name) not in taken)
        taken.add(_folded(outputs[job]))
    return [BatchJob(job.source, outputs.get(job, job.output)) for job in jobs]


def _folded(name: Path | str) -> str:
    """Normalise a name in the way that the disks of macOS and Windows do when they compare names."""
    return normalize("NFC", str(name)).casefold()
