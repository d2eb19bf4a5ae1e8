"""Adding to a finished Matroska file's video track what PyAV cannot write.

The track's title is padded beforehand, and the elements take the padding's place, so nothing else moves.
"""

from pathlib import Path

from av.stream import Stream

from livefx.video import ebml
from livefx.video.ebml import Element
from livefx.video.write.marks import Marks

_NAME, _VOID, _CHECKSUM = 0x536E, 0xEC, 0xBF
_SPARE_BYTES = 128  # for the longer sizes of the elements that are written anew
_HEADER_BYTES = 1 << 22


def _room(marks: Marks) -> int:
    parts = marks.video_elements + marks.colour_elements
    return len(ebml.joined(parts)) + _SPARE_BYTES if parts else 0


def reserve_room(video: Stream, marks: Marks) -> None:
    if room := _room(marks):
        video.metadata["title"] = video.metadata.get("title", "") + " " * room


def finish_matroska(path: Path, marks: Marks) -> None:
    if not (room := _room(marks)):
        return
    with path.open("r+b") as file:
        header = file.read(_HEADER_BYTES)
        segment = ebml.find(header, ebml.SEGMENT)
        tracks = ebml.find(segment.body, ebml.TRACKS)
        track = ebml.find(tracks.body, ebml.TRACK)
        video, title = ebml.find(track.body, ebml.VIDEO), ebml.find(track.body, _NAME).body[:-room]
        colour = _with(ebml.find(video.body, ebml.COLOUR), marks.colour_elements)
        video = _with(video, [*marks.video_elements, colour])
        new = _with(track, [video, Element(_NAME, title)])
        others = tracks.body[track.end :]  # the video is the first track, and a checksum before it is let go
        spare = tracks.end - tracks.start - len(bytes(Element(ebml.TRACKS, bytes(new) + others)))
        void = Element(_VOID, bytes(spare - len(bytes(Element(_VOID, b"")))))
        file.seek(segment.end - len(segment.body) + tracks.start)
        file.write(bytes(Element(ebml.TRACKS, bytes(new) + others + bytes(void))))


def _with(parent: Element, new: list[Element]) -> Element:
    """Return `parent` with the `new` elements in place of its children of the same names. An empty one only removes."""
    names = {_CHECKSUM, *(each.name for each in new)}
    kept = (parent.body[each.start : each.end] for each in ebml.elements(parent.body) if each.name not in names)
    return Element(parent.name, b"".join(kept) + ebml.joined(each for each in new if each.body))
