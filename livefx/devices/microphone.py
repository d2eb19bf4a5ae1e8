"""The microphone, with its sound timed on the system's clock."""

import ctypes
import sys
from collections import deque
from contextlib import suppress
from ctypes.util import find_library
from fractions import Fraction
from functools import cache
from time import perf_counter, sleep
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from livefx.devices.clocks import SampleClock
from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Closing, Sound
from livefx.folders import install_command

SILENT_SECONDS = 2.0
"""How long without a block means that the microphone has gone."""
MUTE_SECONDS = 2.0
"""How long nothing but zeros, from the start, means that it is forbidden or muted. Even a quiet room has noise."""
_MME_NAME_LENGTH = 31
_PERMISSION = {
    "darwin": "allow your terminal in System Settings > Privacy & Security > Microphone",
    "win32": "let desktop apps use it in Settings > Privacy & security > Microphone",
}
_BLOCK_SECONDS = 0.02
_BUFFER_SECONDS = 0.1
_MOST_WAITING_BLOCKS = 1500
_LEVEL_DECAY = 0.9
_PREFERRED_RATE = 48000
_ALSA_FILTERS = {"lavrate", "samplerate", "speexrate", "speex", "upmix", "vdownmix"}

Samples = NDArray[np.float32]


def list_microphones() -> list[str]:
    return [device["name"] for device in _inputs()]


class Microphone(Closing):
    """Records mono float sound from when it is made. `notify` is called only from `take`."""

    def __init__(self, name: str | None, notify: Notify) -> None:
        device = _find(name)
        self.name: str = device["name"]
        self.level = 0.0
        """The recent peak, from 0 to 1."""
        self._notify = notify
        self._arrived: deque[tuple[Samples, float]] = deque(maxlen=_MOST_WAITING_BLOCKS)
        self._clock: SampleClock[Samples] = SampleClock()
        self._gone = self._closed = self._heard = self._said_mute = False
        self._seconds = 0.0
        self._stream = self._open(device)
        self._last_arrival = perf_counter()

    def take(self) -> list[Sound]:
        """Return the sound that has arrived and can be timed, or after `close` all the rest.

        Only 30 s are kept waiting.
        """
        gone = not self._closed and perf_counter() - self._last_arrival > SILENT_SECONDS
        if gone != self._gone and not self._closed:
            self._gone = gone
            self._notify(
                f"microphone '{self.name}' " + ("has stopped, so the sound is silent." if gone else "is back.")
            )
        if self._is_mute and not self._said_mute:
            self._said_mute = True
            self._notify(self._mute_message.replace("\n", " "))
        timed = []
        for _ in range(len(self._arrived)):
            samples, seen = self._arrived.popleft()
            timed += self._clock.add(samples, samples.size / self._rate, seen)
        if gone or self._closed:
            self.level = 0.0
            timed += self._clock.flush()
        return [Sound(self._frame(samples), time) for samples, time in timed]

    def wait_for_sound(self) -> None:
        """Wait for sound. Raises `LivefxError` if none comes, or only zeros, as on macOS without permission."""
        while not self._heard:
            if self._is_mute:
                raise LivefxError(self._mute_message)
            if perf_counter() - self._last_arrival > SILENT_SECONDS:
                raise LivefxError(
                    f"microphone '{self.name}' sends nothing.\nPlug it in again, or choose another with --mic."
                )
            sleep(_BLOCK_SECONDS)

    @property
    def _is_mute(self) -> bool:
        return self._seconds >= MUTE_SECONDS and not self._heard

    @property
    def _mute_message(self) -> str:
        cure = _PERMISSION.get(sys.platform, "choose another with --mic")
        return f"microphone '{self.name}' gives pure silence.\nUnmute it, or {cure}."

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._stream.close(ignore_errors=True)

    def _open(self, device: dict[str, Any]) -> Any:
        sounddevice = _sounddevice()
        for rate in (_PREFERRED_RATE, round(device["default_samplerate"])):
            self._rate: int = rate
            stream = None
            try:
                stream = sounddevice.InputStream(
                    device=device["index"],
                    samplerate=rate,
                    channels=1,
                    dtype="float32",
                    blocksize=round(rate * _BLOCK_SECONDS),
                    latency=_BUFFER_SECONDS,
                    callback=self._receive,
                )
                stream.start()
                return stream
            except sounddevice.PortAudioError as error:
                cause = error.args[0]
                if stream is not None:
                    stream.close(ignore_errors=True)
        raise LivefxError(
            f"cannot open microphone '{self.name}': {cause}.\nClose the program that is using it, "
            "check the system's privacy settings, or choose another with --mic."
        )

    def _receive(self, block: Samples, count: int, times: Any, status: object) -> None:
        """Take a block on PortAudio's thread. PortAudio has its own clock, so only the block's age is used."""
        now = self._last_arrival = perf_counter()
        age = times.currentTime - times.inputBufferAdcTime if times.inputBufferAdcTime else 0.0
        self._arrived.append((block.T.copy(), now - max(age if age < 1 else 0.0, count / self._rate)))
        peak = float(np.abs(block).max(initial=0))
        self.level = min(1.0, max(self.level * _LEVEL_DECAY, peak))
        self._heard = self._heard or peak > 0
        self._seconds += count / self._rate

    def _frame(self, samples: Samples) -> av.AudioFrame:
        frame = av.AudioFrame.from_ndarray(samples, format="flt", layout="mono")
        frame.sample_rate, frame.time_base = self._rate, Fraction(1, self._rate)
        return frame


def _find(name: str | None) -> dict[str, Any]:
    devices = _inputs()
    if not devices:
        raise LivefxError("no microphone was found. Plug one in, or add --no-mic.")
    if name is None:
        default = _sounddevice().default.device[0]
        return min(devices, key=lambda device: device["index"] != default)
    wanted = name.casefold()
    matches = [device for device in (*devices, *_all_inputs()) if wanted == device["name"].casefold()][:1]
    matches = matches or [device for device in devices if wanted in device["name"].casefold()]
    matches = matches or [device for device in devices if _is_cut_from(device["name"], name)]
    if len(matches) == 1:
        return matches[0]
    problem = f"{name!r} fits several microphones" if matches else f"there is no microphone {name[:80]!r}"
    raise LivefxError(f"{problem}. Choose from: {', '.join(device['name'] for device in matches or devices)}.")


def _inputs() -> list[dict[str, Any]]:
    """List the inputs of the default host API only, because Windows lists each microphone under four."""
    devices, api = _all_inputs(), _sounddevice().default.hostapi
    names = {device["name"] for device in devices}
    return [
        device | {"name": _whole(device["name"], names)} for device in devices if device["hostapi"] == api
    ] or devices


def _all_inputs() -> list[dict[str, Any]]:
    devices = [device for device in _sounddevice().query_devices() if device["max_input_channels"] > 0]
    return [device for device in devices if device["name"] not in _ALSA_FILTERS]


def _whole(name: str, names: set[str]) -> str:
    """Return a microphone's full name. Windows' default API, MME, cuts names short, but the others do not."""
    longer = [other for other in names if _is_cut_from(name, other)]
    return longer[0] if len(longer) == 1 else name


def _is_cut_from(short: str, whole: str) -> bool:
    return len(whole) > _MME_NAME_LENGTH and whole[:_MME_NAME_LENGTH].casefold().rstrip() == short.casefold().rstrip()


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        cure = install_command("sounddevice", again=True)
        if sys.platform == "linux":
            cure = "sudo apt install libportaudio2"
        raise LivefxError(f"recording sound needs the PortAudio library. Install it: {cure}") from error
    except Exception as error:  # PortAudio starts on import, and its error's class is lost with the module
        raise LivefxError(f"the sound system did not start: {error}. Add --no-mic to record without sound.") from error
    if sys.platform == "linux":
        _silence_libraries()
    return sounddevice


@cache
def _silence_libraries() -> None:
    """Stop ALSA and PortAudio from writing to stderr, by giving them a function to call instead.

    It is a C function that ignores its arguments. A Python one would crash if it were called while Python shuts down.
    """
    for library, setter in (("asound", "snd_lib_error_set_handler"), ("portaudio", "PaUtil_SetDebugPrintFunction")):
        with suppress(OSError, AttributeError):
            getattr(ctypes.CDLL(find_library(library)), setter)(ctypes.CDLL(None).getpid)
