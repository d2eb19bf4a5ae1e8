"""Going through a source's side data, boxes and tags, to name what the finished file lacks.

Whatever is not known to be kept, or to belong to the old encoding, is named, so no new kind is lost in silence.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import av
from av.stream import Stream

from livefx.video.boxes import Box
from livefx.video.pyav import open_input
from livefx.video.read.segment import Segment
from livefx.video.read.source_boxes import SourceBoxes
from livefx.video.read.stills_demuxer import StillsDemuxer
from livefx.video.write.metadata import is_stale, kept_tags
from livefx.video.write.quicktime import SPHERE, XMP

_OF_THE_OLD_ENCODING = {
    *("DISPLAYMATRIX", "MOTION_VECTORS", "VIDEO_ENC_PARAMS", "PANSCAN", "FILM_GRAIN_PARAMS", "GOP_TIMECODE"),
    *("VIDEO_HINT", "REGIONS_OF_INTEREST"),
}
_DOLBY = "Dolby Vision's dynamic metadata"
_SIDE_DATA = {
    "A53_CC": "the closed captions inside the video",
    "AFD": "the active format description",
    "AMBIENT_VIEWING_ENVIRONMENT": "HDR's viewing environment",
    "CONTENT_LIGHT_LEVEL": "HDR's light levels",
    "DOVI_METADATA": _DOLBY,
    "DOVI_RPU_BUFFER": _DOLBY,
    "DYNAMIC_HDR_PLUS": "the dynamic metadata of HDR10+",
    "DYNAMIC_HDR_VIVID": "the dynamic metadata of HDR Vivid",
    "ICC_PROFILE": "the ICC profile",
    "MASTERING_DISPLAY_METADATA": "HDR's mastering display",
    "S12M_TIMECODE": "the timecode inside the video",
    "SEI_UNREGISTERED": "the camera's or encoder's notes inside the video",
    "SPHERICAL": "the 360-degree mark",
    "STEREO3D": "the stereo mark",
}
_BOXES = {
    b"": "the maker's data at the file's end",
    b"lhvC": "the second eye's picture",
    b"sefd": "Samsung's slow-motion data",
    b"SA3D": "the mark of ambisonic sound",
    b"XMP_": "XMP",
    XMP: "XMP",
}
_READ_AS_TAGS = (b"loci", b"covr", b"trkn", b"disk", b"gnre", b"cpil", b"pgap", b"stik", b"tves", b"tvsn", b"hdvd")
_TRACK_TAGS = ("handler_name", "creation_time", "stereo_mode", "filename", "mimetype")


def lost_side_data(segment: Segment, kept: Collection[str]) -> Iterator[str]:
    for kind in segment.side_data.first:
        if kind not in _OF_THE_OLD_ENCODING and kind not in kept:
            yield _SIDE_DATA.get(kind, f"side data of the kind {kind}")


def lost_exif(segment: Segment) -> Iterator[str]:
    demuxer = segment.demuxer
    if isinstance(demuxer, StillsDemuxer) and any(still.exif for still in demuxer.recent.values()):
        yield "the stills' EXIF"


def lost_boxes(segment: Segment, source: SourceBoxes, tracks: Collection[Stream], carried: set[int]) -> Iterator[str]:
    """Of the file and of the `tracks` that were kept. Those that FFmpeg read as tags are left to `lost_tags`."""
    tags = segment.demuxer.container.metadata
    texts = tuple(text.encode(errors="surrogateescape") for text in tags.values() if text)
    others: list[Box] = [*source.top, *source.movie, *(box for each in tracks for _, box in source.of_track(each.id))]
    others += [
        box
        for box in (*source.user_data, *source.items)
        if box.kind not in _READ_AS_TAGS and not box.body.rstrip(b"\0").endswith(texts)
    ]
    for box in others:
        if id(box) not in carried and box.label != SPHERE:  # which is side data too
            yield _BOXES.get(box.label, f"the box {box.kind.decode('latin-1').strip()}")


def lost_keys(segment: Segment, source: SourceBoxes) -> Iterator[str]:
    """Free-form tags of a type that FFmpeg does not read."""
    tags = segment.demuxer.container.metadata
    return (f"the tag {key}" for key in source.keys if not tags.get(key) and not is_stale(key))


def lost_tags(segment: Segment, output: Path, tracks: Mapping[int, Stream]) -> Iterator[str]:
    """By reading the finished file. `tracks` are the source's, by their index in it."""
    with suppress(av.FFmpegError), open_input(f"file:{output}") as written:
        found = {track.index: track.metadata for track in written.streams}
        everywhere = {key: value for tags in (*found.values(), written.metadata) for key, value in tags.items()}
        yield from (f"the tag {key}" for key in _lacking(kept_tags(segment.tags, cut=segment.cut), everywhere))
        for index, track in tracks.items():
            wanted = kept_tags(track.metadata, cut=segment.cut)
            wanted = {key: text for key, text in wanted.items() if key not in _TRACK_TAGS and text != "und"}
            yield from (f"the tag {key} of track {track.index}" for key in _lacking(wanted, found.get(index, {})))


def _lacking(wanted: Mapping[str, str], found: Mapping[str, str]) -> list[str]:
    """A tag may have another name in the new file, or another form."""
    names = {key.lower() for key in found}
    return [
        key
        for key, text in wanted.items()
        if text and text not in found.values() and not {key.lower(), key.lower().rpartition("-")[0]} & names
    ]


def told(name: str, lost: Collection[str]) -> str:
    return f"{name}: left out, as it does not fit the new file: {', '.join(dict.fromkeys(lost))}."
