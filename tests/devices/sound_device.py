"""A stand-in for the sounddevice package."""

from types import SimpleNamespace

import numpy as np


class SoundDevice:
    """The module and its `InputStream` in one, as on Windows, with a clock that the test moves."""

    PortAudioError = ArithmeticError
    default = SimpleNamespace(device=(2, 0), hostapi=0)

    def __init__(self):
        self.now, self.rates, self.closes = 500.0, {44100, 48000}, 0
        self.devices = [("Speakers", 0, 0), ("USB Mic", 1, 0), ("Array Mic", 2, 0), ("USB Mic", 1, 1)]

    def query_devices(self):
        return [
            {"index": index, "name": name, "max_input_channels": inputs, "hostapi": api, "default_samplerate": 44100.0}
            for index, (name, inputs, api) in enumerate(self.devices)
        ]

    def InputStream(self, device, samplerate, blocksize, callback, **_):
        if samplerate not in self.rates:
            raise self.PortAudioError("Device unavailable", -9985)
        self.block, self.callback = np.zeros((blocksize, 1), np.float32), callback
        self.opened = device
        return self

    def start(self):
        pass

    def close(self, ignore_errors):
        self.closes += 1

    def hear(self, value, at, age=None):
        """PortAudio reuses its buffer, and gives times on a clock of its own, or none."""
        self.now, self.block[:] = at, value
        times = SimpleNamespace(currentTime=7.0 if age else 0.0, inputBufferAdcTime=7.0 - age if age else 0.0)
        self.callback(self.block, len(self.block), times, None)
