"""The tracks beside the picture. Each is copied if the container allows, else re-encoded, else left out with
a notice.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from io import BytesIO

import av
from av.container import OutputContainer
from av.stream import Discard, Stream
from av.subtitles.stream import SubtitleStream

from livefx.errors import Notify
from livefx.files.pyav import fraction, open_output
from livefx.files.video_track import is_poster
from livefx.video.read.demuxer import Packet, is_cover, span
from livefx.video.read.segment import Segment
from livefx.video.read.sound import sound_time
from livefx.video.write.channels import fits_speakers
from livefx.video.write.containers import Container
from livefx.video.write.metadata import describe, kept_tags
from livefx.video.write.sound_track import AAC_RATES, SoundTrack

_COVER_TYPES = {"mjpeg": ("cover.jpg", "image/jpeg"), "png": ("cover.png", "image/png")}
_TEXT_SUBTITLE = 1 << 17  # AV_CODEC_PROP_TEXT_SUB
_ADTS_KIND = 0x3DC0  # the bits of broadcast AAC's header that give its rate and channels
_MILLISECOND = Fraction(1, 1000)


class OutputTrack(ABC):
    stream: Stream
    source: Stream
    index: int
    """The index of the output stream, kept here because it cannot be read once the file is closed."""
    damaged = 0
    trouble = ""
    """A notice for the user, to be given at the end."""

    @abstractmethod
    def carry(self, packet: Packet) -> Iterator[Packet]:
        """Yield the packets to write for one that was read."""

    def flush(self) -> Iterator[Packet]:
        yield from ()


class Copied(OutputTrack):
    def __init__(self, output: OutputContainer, source: Stream, container: Container, segment: Segment) -> None:
        self.stream = _add_copy(output, source)
        self._sound, self._length = source.type == "audio", segment.length
        # Matroska hides only the delay that the codec's own header declares.
        declared = _codec(source) == "opus" or segment.demuxer.container.format.name.startswith("matroska")
        self._hides_lead_in = container.quicktime or (container.matroska and declared and not segment.origin)
        self._shares_times = container.matroska
        self._latest: Fraction | None = None
        self._next = 0
        self._describes_once = _codec(source) == "aac" and container.muxer != "mpegts"
        self._kind: int | None = None

    def carry(self, packet: Packet) -> Iterator[Packet]:
        if self._describes_once and (head := int.from_bytes(bytes(packet)[:4])) >> 20 == 0xFFF:
            self._kind = self._kind or head & _ADTS_KIND
            if head & _ADTS_KIND != self._kind:
                self.trouble = (
                    "changes its rate or channels part-way, and will play wrongly from there. Write .ts or .webm."
                )
        if packet.pts is None:
            packet.pts = self._next if packet.dts is None else packet.dts
        self._next = packet.pts + (packet.duration or 0)
        if not self._sound:
            _clamp(packet, self._length)
        elif packet.pts < 0 and not self._hides_lead_in:
            return  # the muxer would make room for it by moving every picture
        elif packet.is_discard and packet.pts > 0:
            return  # an edit list ends before it
        time = packet.pts * packet.time_base
        if self._latest is not None and time <= self._latest:
            if self._sound and time < self._latest - Fraction(1, 20):
                return
            step = 0 if self._shares_times else max(map(fraction, (packet.time_base, self.stream.time_base)))
            packet.pts = -(-(self._latest + step) // fraction(packet.time_base))
        packet.dts, self._latest = packet.pts, packet.pts * packet.time_base
        packet.stream = self.stream
        yield packet


class ReencodedSound(OutputTrack):
    def __init__(self, output: OutputContainer, source: av.AudioStream, encoder: str) -> None:
        self._decoder = source.codec_context
        self._track = SoundTrack(output, encoder, self._decoder.sample_rate, self._decoder.layout.name)
        self.stream = self._track.stream

    def carry(self, packet: Packet | None) -> Iterator[Packet]:
        try:
            frames = self._decoder.decode(packet)
        except av.FFmpegError:
            self.damaged += 1
            return
        for frame in frames:
            yield from self._track.encode(frame, sound_time(frame, packet))
        if self._track.remixed:
            self.trouble = "gains channels part-way, which are mixed into those that it began with."

    def flush(self) -> Iterator[Packet]:
        yield from self.carry(None)
        yield from self._track.flush()


class ReencodedText(OutputTrack):
    def __init__(self, output: OutputContainer, source: SubtitleStream, encoder: str, length: float) -> None:
        self._decoder, self._length = source.codec_context, length
        self._decoder.open(strict=False)
        stream = output.add_stream(encoder, time_base=_MILLISECOND)
        assert isinstance(stream, SubtitleStream)
        stream.codec_context.subtitle_header = self._decoder.subtitle_header
        self.stream, self._encoder = stream, stream.codec_context
        self._latest = -1

    def carry(self, packet: Packet) -> Iterator[Packet]:
        _clamp(packet, self._length)
        try:
            cue = self._decoder.decode2(packet)
            if not cue or not (times := span(packet)):
                return
            result = self._encoder.encode_subtitle(cue)
        except av.FFmpegError:
            self.damaged += 1
            return
        result.pts = result.dts = self._latest = max(round(times[0] * 1000), self._latest + 1)
        result.duration = max(1, round(times[1] * 1000) - self._latest)
        result.time_base, result.stream = _MILLISECOND, self.stream
        if result.size:
            yield result


def add_tracks(
    segment: Segment, output: OutputContainer, container: Container, notify: Notify
) -> dict[int, OutputTrack]:
    """Add the other tracks to the output, and return them by the index of the stream that each is read from."""
    tracks = {}
    for source in segment.demuxer.container.streams:
        if source.index == segment.demuxer.video.index or is_cover(source) or _is_rebuilt(source, segment):
            continue
        if is_poster(source):
            continue
        label = f"{segment.demuxer.name}: track {source.index} ({description(source)})"
        if track := _track_for(source, output, container, segment):
            tracks[source.index], track.source, track.index = track, source, track.stream.index
            describe(track.stream, source, cut=segment.cut)
            if not isinstance(track, Copied):
                notify(f"{label} is re-encoded as {_new_form(track)}, because {container.name} cannot hold it.")
        elif source.type == "video":
            notify(f"{label} is left out: only the main video, track {segment.demuxer.video.index}, is converted.")
        elif source.type in ("audio", "subtitle") and (
            not source.codec_context or getattr(source.codec_context, "sample_rate", 1) == 0
        ):
            notify(f"{label} is left out, because it is empty or of an unknown kind.")
        else:
            notify(f"{label} is left out, because {container.name} cannot hold it.")
    return tracks


def add_covers(segment: Segment, output: OutputContainer, container: Container, notify: Notify) -> list[Packet]:
    """Add the cover pictures to the output, and return the packets that are still to be written."""
    packets = []
    for packet in segment.covers.values():
        source, tags = packet.stream, kept_tags(packet.stream.metadata)
        kind = _COVER_TYPES.get(_codec(source))
        if kind and container.muxer == "matroska":
            output.add_attachment(tags.get("filename", kind[0]), kind[1], bytes(packet))
        elif kind and container.muxer == "mp4":
            packet.stream = output.add_stream_from_template(source, opaque=True)
            packet.stream.disposition = source.disposition
            packet.pts = packet.dts = 0
            packets.append(packet)
        else:
            notify(f"{segment.demuxer.name}: the cover picture is left out, because {container.name} cannot hold it.")
    return packets


def _track_for(source: Stream, output: OutputContainer, container: Container, segment: Segment) -> OutputTrack | None:
    codec = _codec(source)
    if isinstance(source, av.AudioStream) and source.codec_context and source.codec_context.sample_rate:
        if (container.sounds is None or codec in container.sounds) and _muxes(source, output):
            return Copied(output, source, container, segment)
        return ReencodedSound(output, source, _sound_encoder(source, container))
    if isinstance(source, SubtitleStream) and source.codec_context:
        if (container.subtitles is None or codec in container.subtitles) and _muxes(source, output):
            return Copied(output, source, container, segment)
        if container.subtitle_encoder and source.codec_context.codec.properties & _TEXT_SUBTITLE:
            return ReencodedText(output, source, container.subtitle_encoder, segment.length)
    font = source.type == "attachment" and container.muxer == "matroska"
    data = source.type == "data" and source.name and container.muxer in segment.demuxer.container.format.name.split(",")
    return Copied(output, source, container, segment) if (font or data) and _muxes(source, output) else None


def _sound_encoder(source: av.AudioStream, container: Container) -> str:
    usual = "flac" if container.muxer == "matroska" else container.sound_encoder
    if fits_speakers(source.codec_context.layout, usual):
        return usual
    return "pcm_s24le" if container.muxer in ("matroska", "mov", "avi") else "libopus"


def _new_form(track: OutputTrack) -> str:
    old, new = (getattr(stream.codec_context, "layout", None) for stream in (track.source, track.stream))
    if old is None or new is None or old.name == new.name or old.nb_channels <= 2 >= new.nb_channels:
        return _codec(track.stream)
    spare = new.nb_channels - old.nb_channels
    return f"{_codec(track.stream)} ({old.name} as {new.name}{f', with {spare} silent' if spare else ''})"


def _add_copy(output: OutputContainer, source: Stream) -> Stream:
    stream = output.add_stream_from_template(source, opaque=True)
    if isinstance(source, av.AudioStream) and _codec(source) == "aac" and not source.codec_context.extradata:
        # Broadcast AAC describes itself in every packet, but a header that goes down a pipe cannot wait for one.
        rate, channels = source.codec_context.sample_rate, source.codec_context.channels
        if output.name.startswith("pipe:") and source.profile == "LC" and rate in AAC_RATES and channels <= 6:
            stream.codec_context.extradata = (2 << 11 | AAC_RATES.index(rate) << 7 | channels << 3).to_bytes(2)
    return stream


class _Pipe(BytesIO):
    name = "pipe:"

    def seekable(self) -> bool:
        return False


def _muxes(source: Stream, output: OutputContainer) -> bool:
    """Return whether the muxer takes this stream, by writing a header. Muxers claim more codecs than they take."""
    file = _Pipe() if output.name.startswith("pipe:") else BytesIO()
    try:
        with open_output(file, output.format.name) as trial:
            if source.type == "attachment":  # no file is made of these alone
                trial.add_stream("pcm_s16le")
            _add_copy(trial, source)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True


def _is_rebuilt(source: Stream, segment: Segment) -> bool:
    """Return whether this is a QuickTime chapter or timecode track, which the muxer rebuilds from chapters and tags."""
    chapters = source.discard == Discard.all and bool(segment.demuxer.container.chapters())
    return source.type == "data" and (chapters or ("timecode" in source.metadata and not segment.cut))


def _codec(stream: Stream) -> str:
    if stream.codec_context:
        return stream.codec_context.codec.canonical_name
    return (stream.name or "") if stream.type in ("data", "attachment") else ""


def description(stream: Stream) -> str:
    return f"{_codec(stream)} {'sound' if stream.type == 'audio' else stream.type}".strip()


def _clamp(packet: Packet, length: float) -> None:
    """Shorten a cue that began before the cut or lasts beyond it."""
    if (times := span(packet)) and (times[0] < 0 or times[1] > length):
        start, end = max(times[0], 0), min(times[1], length)
        packet.pts = packet.dts = round(start / packet.time_base)
        packet.duration = max(0, round((end - start) / packet.time_base))
