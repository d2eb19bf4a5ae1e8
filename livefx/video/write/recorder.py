"""The sink that records a live source, so that the file plays whenever and however the recording stops."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av
from av.container import OutputContainer

from livefx.errors import LivefxError, Notify, reason
from livefx.flow.contract import Extra, Sink, Sound, TimedFrame
from livefx.flow.threads import Behind
from livefx.video.read.demuxer import Packet
from livefx.video.write.containers import container_for
from livefx.video.write.encoders import software_encoder
from livefx.video.write.options import OutputOptions
from livefx.video.write.recording_file import RecordingFile
from livefx.video.write.sound_track import SoundTrack
from livefx.video.write.video_track import VideoTrack

# A crash loses what waits in the queue, what waits to be interleaved, and the fragment that is being built.
_QUEUE_SECONDS = 0.27
_FLUSHING = {"flush_packets": "1", "max_interleave_delta": "200000"}
_QUICKTIME = {"movflags": "hybrid_fragmented+delay_moov", "frag_duration": "250000"}
_MATROSKA = {"cluster_time_limit": "250"}
_SILENCE_SECONDS = 0.5


class Recorder(Sink):
    """Writes to `path`, which the caller has checked. The first shot is time 0 and fixes the size.

    With `drop`, a shot that the encoder has no time for is counted in `dropped`; without, `show` waits.
    A failure is raised once, from the next `show` or `close`. `notify` is called from those too.
    """

    def __init__(
        self,
        path: Path,
        rate: Fraction,
        *,
        output_options: OutputOptions,
        sound: bool,
        notify: Notify,
        drop: bool = True,
    ) -> None:
        self._file = RecordingFile(path)
        try:
            software_encoder(output_options.check(path))
        except LivefxError:
            self._file.close()
            raise
        self.path = path
        self.seconds = 0.0
        self.frames = 0
        self.dropped = 0
        self._container = container_for(path)
        self._rate, self._output_options, self._sound, self._notify, self._drop = (
            rate,
            output_options,
            sound,
            notify,
            drop,
        )
        self._origin: float | None = None
        self._notices: deque[str] = deque()
        self._early: deque[Sound] = deque(maxlen=256)
        self._behind: Behind[TimedFrame | Sound] = Behind(self._write, min(16, max(2, round(rate * _QUEUE_SECONDS))))

    @property
    def saved(self) -> bool:
        """Whether `path` holds a picture of this recording. Until it does, any earlier file there is left untouched."""
        return self._file.saved

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        if self._origin is None:
            self._origin = shot.time
        self.seconds = shot.time - self._origin + float(1 / self._rate)
        if self._behind.put(shot, wait=not self._drop):
            self.frames += 1
        else:
            self.dropped += 1
        self._pass_on()

    def carry(self, extra: Extra) -> None:
        if self._sound and isinstance(extra, Sound):
            self._early.append(extra)
            if self._origin is not None:
                self._pass_on()

    def close(self) -> None:
        self._behind.finish()
        self._early.clear()
        self._pass_on()

    def _pass_on(self) -> None:
        while self._early:
            self._behind.put(self._early.popleft(), wait=not self._drop)
        while self._notices:
            self._notify(self._notices.popleft())

    def _write(self, items: Iterator[TimedFrame | Sound]) -> None:
        first = next(items, None)
        try:
            if isinstance(first, TimedFrame):
                self._record(first, items)
        except (av.FFmpegError, OSError) as error:
            self._file.close()
            outcome = "The recording has stopped; what was written is kept" if self.saved else "Nothing was recorded"
            raise LivefxError(f"cannot write {self.path}: {reason(error)}. {outcome}.") from error
        finally:
            self._file.close()

    def _record(self, first: TimedFrame, items: Iterator[TimedFrame | Sound]) -> None:
        container = self._container
        options = _FLUSHING | (_QUICKTIME if container.quicktime else _MATROSKA if container.matroska else {})
        with av.open(self._file.target, "w", container.muxer, container_options=options) as output:
            take = _Take(output, self._video_track(output, first), self._sound_track(output), container.quicktime)
            output.start_encoding()
            take.picture(first.frame, 0.0)
            for item in items:
                if isinstance(item, TimedFrame):
                    take.picture(item.frame, item.time - first.time)
                    self._file.check()
                else:
                    take.sound(item.frame, item.time - first.time)
            take.finish()
        self._file.check()

    def _video_track(self, output: OutputContainer, first: TimedFrame) -> VideoTrack:
        notify = self._notices.append
        return VideoTrack(output, self._container, self._output_options, first.frame, self._rate, notify, live=True)

    def _sound_track(self, output: OutputContainer) -> SoundTrack | None:
        return SoundTrack(output, self._container.sound_encoder, drifting=True) if self._sound else None


class _Take:
    """The two tracks of a recording, kept abreast.

    With `exact_durations`, each picture waits for the next. A fragment of MP4 begins where the one before says that
    it ends, so a guessed duration would move pictures.
    """

    def __init__(
        self, output: OutputContainer, video: VideoTrack, sound: SoundTrack | None, exact_durations: bool
    ) -> None:
        self._output, self._video, self._sound, self._exact_durations = output, video, sound, exact_durations
        self._held: Packet | None = None
        self._time = 0.0
        self._heard = 0.0
        """The time of the picture that was current when sound last arrived."""

    def picture(self, frame: av.VideoFrame, time: float) -> None:
        self._time = time
        self._mux_pictures(self._video.encode(frame, time))
        if self._sound and time - max(self._heard, self._sound.ends) > _SILENCE_SECONDS:
            for packet in self._sound.fill(time - _SILENCE_SECONDS / 2):  # MP4 writes nothing while a track is empty
                self._output.mux(packet)

    def sound(self, frame: av.AudioFrame, time: float) -> None:
        self._heard = self._time
        for packet in self._sound.encode(frame, time) if self._sound else ():
            self._output.mux(packet)

    def finish(self) -> None:
        self._mux_pictures(self._video.flush())
        if self._held is not None:
            self._output.mux(self._held)
        if self._sound:
            self._output.mux([*self._sound.fill(self._time), *self._sound.flush()])

    def _mux_pictures(self, packets: list[Packet]) -> None:
        if not self._exact_durations:
            self._output.mux(packets)
            return
        for packet in packets:
            if self._held is not None:
                self._held.duration = (packet.dts or 0) - (self._held.dts or 0)
                self._output.mux(self._held)
            self._held = packet
