"""The sink that writes a converted file, encoding on a thread of its own."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av

from livefx.errors import Notify
from livefx.files.output import write_error
from livefx.files.pyav import fraction, open_output
from livefx.flow.contract import Extra, Sink, TimedFrame
from livefx.flow.threads import Behind
from livefx.video.boxes import sample_entry
from livefx.video.frame_format import FrameFormat
from livefx.video.read.demuxer import PIPE, Packet
from livefx.video.read.segment import Segment
from livefx.video.read.source_boxes import SourceBoxes
from livefx.video.write import losses
from livefx.video.write.containers import container_for
from livefx.video.write.marks import STATIC_HDR, Marks
from livefx.video.write.matroska import finish_matroska, reserve_room
from livefx.video.write.metadata import copy_chapters, describe, free_form_tags, kept_tags
from livefx.video.write.options import OutputOptions
from livefx.video.write.quicktime import Finisher
from livefx.video.write.tracks import OutputTrack, add_covers, add_tracks
from livefx.video.write.video_track import VideoTrack


class FileSink(Sink):
    """Writes to `path` the kind of file that `name` ends in, with all else that `segment` holds.

    "-" is standard output. The file is whole once `close` has returned; leaving a `with` block by an error
    abandons it.
    """

    def __init__(
        self,
        path: Path | str,
        name: Path | str,
        segment: Segment,
        output_options: OutputOptions,
        notify: Notify,
        threads: int | None = None,
    ) -> None:
        output_options.check(name)
        self.frames = 0
        self._path = None if path == PIPE else Path(path)
        self._name = "standard output" if path == PIPE else name
        self._container = container_for(name)
        self._segment, self._output_options, self._notify, self._threads = segment, output_options, notify, threads
        self._tracks: dict[int, OutputTrack] = {}
        self._written: set[int] = set()
        self._early: list[Packet] = []
        self._behind: Behind[TimedFrame | Packet] | None = None
        self._closed = self._abandoned = False
        self._boxes, self._tags = SourceBoxes(segment.demuxer), kept_tags(segment.tags, cut=segment.cut)

    @property
    def codec(self) -> str:
        return self._video.codec

    @property
    def damaged(self) -> int:
        """The number of packets of other tracks that could not be decoded."""
        return sum(track.damaged for track in self._tracks.values())

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        if self._behind is None:  # only a filtered frame tells the format and tags of the track
            self._open(shot.frame)
            self._behind = Behind(self._write)
        self._video.check_transparency(shot.frame)
        self._behind.put(shot)
        self.frames += 1

    def carry(self, extra: Extra) -> None:
        if isinstance(extra, av.Packet):
            if self._behind:
                self._behind.put(extra)
            else:
                self._early.append(extra)

    def close(self) -> None:
        if self._behind and not self._abandoned and not self._closed:
            self._closed = True
            self._behind.finish()
            self._finish()

    def __exit__(self, *error: object) -> None:
        try:
            if error[0] is None:
                self.close()
        finally:
            self._abandoned = True
            if self._behind:
                self._behind.abandon()

    def _open(self, first: av.VideoFrame) -> None:
        segment, container, notify = self._segment, self._container, self._notify
        # A late start is noted in the file's time scale, and the usual one is too coarse for it.
        options = {"movie_timescale": "90000"} if container.quicktime else {}
        source = segment.frame_format
        self._marks = marks = Marks(
            segment,
            container,
            sample_entry(self._boxes.track(segment.demuxer.video.id)),
            same_colors=segment.hdr != "raw" and FrameFormat.of(first).coding.hdr == source.coding.hdr,
            same_shape=not segment.turns and first.width == source.width,
            piped=self._path is None,
        )
        self._output = output = open_output(
            f"file:{self._path}" if self._path else "pipe:1", container.muxer, **options
        )
        try:
            self._video = VideoTrack(
                output,
                container,
                self._output_options,
                first,
                segment.rate,
                lambda notice: notify(f"{segment.demuxer.name}: {notice}"),
                time_base=fraction(segment.demuxer.video.time_base) or Fraction(1, 90000),
                geometry=segment.geometry,
                threads=self._threads,
                siting=None if segment.turns else segment.header.siting,
                marks=marks,
            )
            describe(self._video.stream, segment.demuxer.video, cut=segment.cut)
            reserve_room(self._video.stream, marks)
            if marks.stereo_mode:
                self._video.stream.metadata["stereo_mode"] = str(marks.stereo_mode)
            self._tracks = add_tracks(segment, output, container, notify)
            covers = add_covers(segment, output, container, notify)
            output.metadata.update(self._tags)
            copy_chapters(segment, output, container, notify)
            output.start_encoding()
            output.mux(covers)
        except av.FFmpegError as error:
            with suppress(av.FFmpegError):
                output.close()
            raise write_error(self._name, error) from error

    def _finish(self) -> None:
        """Add what FFmpeg cannot write, and tell what the file still lacks."""
        segment, container, marks, path = self._segment, self._container, self._marks, self._path
        finisher, name = Finisher(self._boxes, marks, cut=segment.cut), segment.demuxer.name
        tracks = (each for each in self._tracks.values() if not container.quicktime or each.index in self._written)
        sources = dict(enumerate([segment.demuxer.video, *(each.source for each in tracks)]))  # MP4 drops empty ones
        if path and container.quicktime:
            finisher.finish(path, free_form_tags(self._tags, container), self._tags.get("location", ""), sources)
        elif path and container.matroska:
            finish_matroska(path, marks)
        lost = [
            *losses.lost_side_data(segment, marks.kept if marks.same_colors else marks.kept | STATIC_HDR),
            *losses.lost_boxes(segment, self._boxes, sources.values(), finisher.carried),
            *losses.lost_from_stills(segment),
            *(() if container.quicktime else losses.lost_keys(segment, self._boxes)),
            *(losses.lost_tags(segment, path, sources) if path and not container.matroska else ()),
        ]
        if lost:
            self._notify(losses.told(name, lost))
        for index, track in self._tracks.items():
            if track.trouble:
                self._notify(f"{name}: track {index} {track.trouble}")

    def _write(self, items: Iterator[TimedFrame | Packet]) -> None:
        try:
            with self._output as output:
                for packet in self._packets(items):
                    self._written.add(packet.stream_index)
                    output.mux(packet)
        except av.FFmpegError as error:
            raise write_error(self._name, error) from error

    def _packets(self, items: Iterator[TimedFrame | Packet]) -> Iterator[Packet]:
        early, self._early = self._early, []
        for batch in (early, items):
            for item in batch:
                if isinstance(item, TimedFrame):
                    seconds = float(item.frame.duration * (item.frame.time_base or 0))
                    yield from self._video.encode(item.frame, item.time, seconds)
                elif track := self._tracks.get(item.stream_index):
                    yield from track.carry(item)
        if not self._abandoned:
            yield from self._video.flush()
            for track in self._tracks.values():
                yield from track.flush()
