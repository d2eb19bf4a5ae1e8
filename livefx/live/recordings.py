"""Starting and stopping recordings while a source runs, with the microphone open only as long as they last."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from math import log10
from pathlib import Path
from typing import TYPE_CHECKING

from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Extra, Sink, TimedFrame
from livefx.live import saved_files
from livefx.live.sources import Input
from livefx.video.write.options import OutputOptions

if TYPE_CHECKING:
    from livefx.video.write.recorder import Recorder

_METER_DECIBELS = 54


@dataclass(frozen=True)
class MicrophoneChoice:
    """The microphone that `--mic` names, or none at all if `--no-mic` sets `off`."""

    name: str | None = None
    off: bool = False


class Recordings(Sink):
    """The sink that feeds the current recording. If that fails, the run ends with `one_take`, and otherwise goes on."""

    def __init__(
        self,
        source: Input,
        output_options: OutputOptions,
        microphone_choice: MicrophoneChoice,
        notify: Notify,
        *,
        one_take: bool,
    ) -> None:
        self._source, self._output_options, self._microphone_choice = source, output_options, microphone_choice
        self._notify, self.one_take = notify, one_take
        self._finisher = ThreadPoolExecutor(1, "livefx-finish")
        self.recorder: Recorder | None = None

    @property
    def level(self) -> float | None:
        """The microphone's level from 0 to 1, on a scale of decibels. It is None while no microphone is open."""
        microphone = self._source.microphone
        return max(1 + 20 * log10(microphone.level + 1e-9) / _METER_DECIBELS, 0.0) if microphone else None

    def _listen(self) -> None:
        """Open the microphone. One that was asked for by name must open, but the default one may be missing."""
        source, microphone_choice = self._source, self._microphone_choice
        if source.microphone or microphone_choice.off or not (microphone_choice.name or source.camera):
            return
        from livefx.devices.microphone import Microphone

        try:
            source.microphone = Microphone(microphone_choice.name, self._notify)
        except LivefxError as error:
            if microphone_choice.name:
                raise
            self._notify(f"recording with no sound: {error}")

    def start(self, path: Path, *, drop: bool = True) -> None:
        """Start recording to `path`. With `drop`, frames that the encoder has no time for are left out."""
        self._start(lambda: path, drop)

    def start_new(self, folder: Path, ending: str, *, drop: bool = True) -> Path:
        """Start recording to a new file in `folder`, and return its path."""
        return self._start(lambda: saved_files.new_file(folder, ending), drop)

    def _start(self, claim_path: Callable[[], Path], drop: bool) -> Path:
        """Open the microphone before the file is made, and close it again if anything after that fails."""
        from livefx.video.write.recorder import Recorder

        source = self._source
        self._listen()
        sound = bool(source.microphone or source.has_sound)
        try:
            path = claim_path()
            self.recorder = Recorder(
                path, source.rate, output_options=self._output_options, sound=sound, notify=self._notify, drop=drop
            )
        except BaseException:
            self._stop_listening()
            raise
        return path

    def _stop_listening(self) -> None:
        if microphone := self._source.microphone:
            microphone.close()
            try:
                for sound in self._source.heard():
                    if self.recorder:
                        self.recorder.carry(sound)
            finally:
                self._source.microphone = None

    def stop(self) -> "Future[Recorder] | None":
        """Stop recording, and return a future for the finished file.

        Another thread finishes it, so the preview goes on.
        """
        try:
            self._stop_listening()
        finally:
            recorder, self.recorder = self.recorder, None
            finished = self._finisher.submit(self._finish, recorder) if recorder else None
        return finished

    def _finish(self, recorder: "Recorder") -> "Recorder":
        recorder.close()
        lost = f", {recorder.dropped} frames dropped" if recorder.dropped else ""
        if recorder.saved:
            self._notify(f"saved {recorder.path} ({recorder.seconds:.1f} s{lost})")
        elif not self.one_take and not recorder.frames:
            self._notify("the recording was stopped before its first picture, so nothing was saved.")
        return recorder

    @contextmanager
    def _outliving(self) -> Iterator[None]:
        try:
            yield
        except LivefxError as error:
            if self.one_take:
                raise
            self._notify(str(error))
            with suppress(LivefxError):
                self.stop()

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        if self.recorder and not shot.warm_up:
            with self._outliving():
                self.recorder.show(shot, original)

    def carry(self, extra: Extra) -> None:
        if self.recorder:
            with self._outliving():
                self.recorder.carry(extra)

    def close(self) -> None:
        try:
            if finished := self.stop():
                finished.result()
        finally:
            self._finisher.shutdown()
