"""Going through a source's side data, boxes and tags, to name what the finished file lacks.

Only what a person would miss is named. Everything else that is left out goes to the log.
"""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import av
from av.stream import Stream

from livefx.files.pyav import open_input
from livefx.video.boxes import Mp4Box, locates_items
from livefx.video.read.segment import Segment
from livefx.video.read.source_boxes import SourceBoxes
from livefx.video.read.stills_demuxer import StillsDemuxer
from livefx.video.write.metadata import is_stale, kept_tags, language_of
from livefx.video.write.quicktime import SPHERE, XMP

_log = logging.getLogger(__name__)
_DOLBY = "Dolby Vision's dynamic metadata"
_SIDE_DATA = {
    "A53_CC": "the closed captions inside the video",
    "CONTENT_LIGHT_LEVEL": "HDR's light levels",
    "DOVI_METADATA": _DOLBY,
    "DOVI_RPU_BUFFER": _DOLBY,
    "DYNAMIC_HDR_PLUS": "the dynamic metadata of HDR10+",
    "DYNAMIC_HDR_VIVID": "the dynamic metadata of HDR Vivid",
    "ICC_PROFILE": "the ICC profile",
    "MASTERING_DISPLAY_METADATA": "HDR's mastering display",
    "S12M_TIMECODE": "the timecode inside the video",
    "SPHERICAL": "the 360-degree mark",
    "STEREO3D": "the stereo mark",
}
_BOXES = {
    b"": "the maker's data at the file's end",
    b"lhvC": "the second eye's picture",
    b"sefd": "Samsung's slow-motion data",
    b"SA3D": "the mark of ambisonic sound",
    b"GPMF": "GoPro's camera settings",
    b"HMMT": "GoPro's highlights",
    b"XMP_": "XMP",
    XMP: "XMP",
}
_TEXT_BOXES = {b"titl": "the title", b"auth": "the author", b"dscp": "the description", b"cprt": "the copyright"}
_EMPTY_TEXT_BYTES = 7  # A version, a language and the zero that ends the text.
_LARGE_BOX_BYTES = 4096  # An unknown box this large holds data, such as a gyroscope's, and is no mere setting.
_TECHNICAL_TAG = re.compile(r"com\.android\.(version|video)|encod|bitrate|^wmfsdk|^isvbr$|conformance|u[mu]?id$", re.I)
_READ_AS_TAGS = (b"loci", b"covr", b"trkn", b"disk", b"gnre", b"cpil", b"pgap", b"stik", b"tves", b"tvsn", b"hdvd")
_TRACK_TAGS = ("handler_name", "creation_time", "stereo_mode", "filename", "mimetype")


def lost_side_data(segment: Segment, kept: Collection[str]) -> Iterator[str]:
    for kind in segment.side_data.first:
        if kind in kept:
            continue
        if kind in _SIDE_DATA:
            yield _SIDE_DATA[kind]
        else:
            _log.debug("%s: side data of the kind %s is left out.", segment.demuxer.name, kind)


def lost_from_stills(segment: Segment) -> Iterator[str]:
    if isinstance(segment.demuxer, StillsDemuxer):
        for still in segment.demuxer.recent.values():
            held = {"EXIF": still.exif, "XMP": still.metadata.xmp, "IPTC": still.metadata.iptc}
            yield from (f"the photos' {name}" for name, data in held.items() if data)
            yield from still.metadata.left_out


def lost_boxes(segment: Segment, source: SourceBoxes, tracks: Collection[Stream], carried: set[int]) -> Iterator[str]:
    """Name the lost boxes of the file and of its kept `tracks`. Those that FFmpeg read as tags are left to
    `lost_tags`.
    """
    tags = segment.demuxer.container.metadata
    texts = tuple(text.encode(errors="surrogateescape") for text in tags.values() if text)
    others: list[Mp4Box] = [
        *source.top,
        *source.movie,
        *(box for each in tracks for _, box in source.of_track(each.id)),
    ]
    others += [
        box
        for box in (*source.user_data, *source.items)
        if box.kind not in _READ_AS_TAGS and not box.body.rstrip(b"\0").endswith(texts)
    ]
    for box in others:
        if id(box) in carried or box.label == SPHERE:  # The sphere is side data too, and is named as that.
            continue
        if name := _missed_as(box):
            yield name
        else:
            _log.debug("%s: the box %s is left out.", segment.demuxer.name, box.kind.decode("latin-1"))


def _missed_as(box: Mp4Box) -> str | None:
    """Return the name by which a person would miss this box, if they would."""
    if locates_items(box):
        held = [name for marker, name in ((b"Exif", "EXIF"), (b"application/rdf+xml", "XMP")) if marker in box.body]
        return " and ".join(held) or None
    if box.kind in _TEXT_BOXES:
        return _TEXT_BOXES[box.kind] if len(box.body) > _EMPTY_TEXT_BYTES else None
    if box.label not in _BOXES and len(box.body) >= _LARGE_BOX_BYTES:
        return f"the maker's data in the box {box.kind.decode('latin-1').strip()}"
    return _BOXES.get(box.label)


def named_tags(keys: Iterable[str], place: str = "") -> Iterator[str]:
    """Name these lost tags, except for those that only describe the software that wrote the source."""
    for key in keys:
        if _TECHNICAL_TAG.search(key):
            _log.debug("The tag %s%s is left out.", key, place)
        else:
            yield f"the tag {key}{place}"


def lost_keys(segment: Segment, source: SourceBoxes) -> Iterator[str]:
    """Name the free-form tags that are lost because FFmpeg does not read their type."""
    tags = segment.demuxer.container.metadata
    return named_tags(key for key in source.keys if not tags.get(key) and not is_stale(key))


def lost_tags(segment: Segment, output: Path, tracks: Mapping[int, Stream]) -> Iterator[str]:
    """Read the finished file, and name the tags that it lacks. `tracks` are the source's, by their index in
    the output.
    """
    with suppress(av.FFmpegError), open_input(f"file:{output}") as written:
        found = {track.index: track.metadata for track in written.streams}
        everywhere = {key: value for tags in (*found.values(), written.metadata) for key, value in tags.items()}
        yield from named_tags(_lacking(kept_tags(segment.tags, cut=segment.cut), everywhere))
        for index, track in tracks.items():
            wanted = kept_tags(track.metadata, cut=segment.cut) | {"language": language_of(track)}
            wanted = {key: text for key, text in wanted.items() if key not in _TRACK_TAGS and text != "und"}
            yield from named_tags(_lacking(wanted, found.get(index, {})), f" of track {track.index}")


def _lacking(wanted: Mapping[str, str], found: Mapping[str, str]) -> list[str]:
    """Return the wanted tags that were not found. A tag may have another name or form in the new file."""
    names = {key.lower() for key in found}
    return [
        key
        for key, text in wanted.items()
        if text and text not in found.values() and not {key.lower(), key.lower().rpartition("-")[0]} & names
    ]


def told(name: str, lost: Collection[str]) -> str:
    return f"{name}: left out, because the new file cannot hold it: {', '.join(dict.fromkeys(lost))}."
