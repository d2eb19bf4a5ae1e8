"""Tags and chapters, carried from one file to another."""

from collections.abc import Mapping

from av.container import OutputContainer
from av.stream import Stream

from livefx.errors import Notify
from livefx.video.read.segment import Segment
from livefx.video.write.containers import Container

_OF_THE_OLD_FILE = (
    *("major_brand", "minor_version", "compatible_brands", "encoder", "software", "vendor_id", "alpha_mode"),
    *("duration", "bps", "number_of_frames", "number_of_bytes", "_statistics_", "rotate"),
)
_QUICKTIME_TAGS = {
    *("title", "artist", "album", "comment", "copyright", "date", "genre", "description", "keywords"),
    *("creation_time", "location", "timecode"),
}
_MP4_TAGS = _QUICKTIME_TAGS | {
    *("album_artist", "composer", "grouping", "lyrics", "synopsis", "show", "episode_id", "network", "track", "disc")
}
_QUICKTIME_SPELLINGS = {"sve": "swe", "iri": "gle", "hr ": "hrv", "sr ": "srp", "fo ": "fao", "pa ": "pan"}
"""What FFmpeg calls some of QuickTime's numbered languages, and their codes in ISO 639-2."""


def describe(stream: Stream, source: Stream, *, cut: bool) -> None:
    """Give a track the language, title and role of the one that it is made from."""
    tags = kept_tags(source.metadata, cut=cut)
    if "name" in tags:  # what a title is called once it has been in an MP4
        tags.setdefault("title", tags.pop("name"))
    if "language" in tags:
        tags["language"] = language_of(source)
    tags.pop("stereo_mode", None)  # `Marks` decides whether this still holds.
    stream.metadata.clear()
    stream.metadata.update(tags)
    stream.disposition = source.disposition


def language_of(track: Stream) -> str:
    language = track.metadata.get("language", "und")
    return _QUICKTIME_SPELLINGS.get(language, language)


def kept_tags(tags: Mapping[str, str], *, cut: bool = False) -> dict[str, str]:
    """Return the tags that are still true of the new file, as valid UTF-8."""
    return {
        _repaired(key.lower() if key.lower() in _MP4_TAGS | {"handler_name"} else key): _repaired(value)
        for key, value in tags.items()
        if not is_stale(key, cut=cut)
    }


def is_stale(key: str, *, cut: bool = False) -> bool:
    stale = (*_OF_THE_OLD_FILE, "timecode") if cut else _OF_THE_OLD_FILE
    return key.lower().split("-")[0] in stale or key.lower().startswith("_statistics_")


def _repaired(text: str) -> str:
    """Repair text that is not UTF-8, which is nearly always from an old Windows program."""
    raw = text.encode(errors="surrogateescape")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def free_form_tags(tags: Mapping[str, str], container: Container) -> dict[str, str]:
    """Return the tags for which FFmpeg has no MP4 or QuickTime box. Matroska spells Apple's and Android's in
    capitals.
    """
    known = _MP4_TAGS if container.muxer == "mp4" else _QUICKTIME_TAGS
    return {
        key.lower().replace("iso6709", "ISO6709") if key.startswith("COM.") else key: text
        for key, text in tags.items()
        if key.split("-")[0].lower() not in known
    }


def copy_chapters(segment: Segment, output: OutputContainer, container: Container, notify: Notify) -> None:
    chapters = []
    for chapter in segment.demuxer.container.chapters():
        if tick := chapter["time_base"]:
            start, end = (float(ticks * tick) - segment.origin for ticks in (chapter["start"], chapter["end"]))
            if (end > 0 or start >= 0) and start < segment.length:
                chapter["start"], chapter["end"] = round(max(start, 0) / tick), round(min(end, segment.length) / tick)
                chapter["metadata"] = kept_tags(chapter["metadata"])
                chapters.append(chapter)
    if container.quicktime or container.matroska:
        output.set_chapters(chapters)
    elif chapters:
        notify(f"{container.name} cannot hold chapters, so they are left out. Write .mkv or .mp4 to keep them.")
