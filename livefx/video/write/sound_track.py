"""An encoded sound track, in which every sample lies at the time that it was given."""

from collections.abc import Iterator
from fractions import Fraction

import av
from av.container import OutputContainer

from livefx.files.pyav import number
from livefx.video.filter_graph import Chain
from livefx.video.read.demuxer import Packet
from livefx.video.write.channels import fits_speakers, routing

AAC_RATES = (96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000)
"""The sample rates of AAC, in the order of their codes."""

_GAP_SECONDS = 0.03  # a smaller error is jitter or drift, and a larger one is filled or cut


class SoundTrack:
    """Encodes sound. With `drifting`, it has a clock of its own, and is stretched by up to 0.5% to keep in step."""

    def __init__(
        self,
        output: OutputContainer,
        encoder: str,
        rate: int = 48000,
        layout: str = "stereo",
        *,
        drifting: bool = False,
    ) -> None:
        self._rate = 48000 if encoder == "libopus" or (encoder == "aac" and rate not in AAC_RATES) else rate
        self._given, self._routing = layout, routing(av.AudioLayout(layout), encoder)
        layout = self._routing.layout
        self.remixed = False
        """Whether sound came with more channels than it began with."""
        stream = output.add_stream(encoder, self._rate, time_base=Fraction(1, self._rate), layout=layout)
        assert isinstance(stream, av.AudioStream)
        self.stream, self._encoder = stream, stream.codec_context
        if encoder == "flac":
            self._encoder.format = av.AudioFormat("s32")
        elif not encoder.startswith("pcm"):
            self._encoder.bit_rate = min(96000, 3 * self._rate) * self._encoder.layout.nb_channels
        if encoder == "aac":
            stream.codec_context.options = {"aac_coder": "fast"}
        elif encoder == "libopus" and not fits_speakers(av.AudioLayout(self._given), encoder):
            self._encoder.options = {"mapping_family": "255"}  # channels that are only numbered
        stretch = self._rate // 200 if drifting else 1
        self._steps = [
            f"aresample={self._rate}:async={stretch}:min_hard_comp={number(_GAP_SECONDS)}",
            f"aformat={self._encoder.format.name}:{self._rate}:{layout}",
        ]
        self._chain: Chain[av.AudioFrame] | None = None
        self._kind: tuple[str, str, int] | None = None
        self._written = 0 if drifting else None
        """The number of the next sample."""
        self.ends = 0.0
        """The time after the latest sound that was given."""

    def encode(self, frame: av.AudioFrame, time: float | None) -> Iterator[Packet]:
        """Encode a frame without changing it. If `time` is None, it follows the frame before."""
        time = self.ends if time is None else time
        seconds = frame.samples / frame.sample_rate
        if time + seconds <= 0 or time + seconds < self.ends - _GAP_SECONDS:
            return
        if self._written is None:
            self._written = max(0, round(time * self._rate))
            self.ends = self._written / self._rate
        kind = frame.format.name, frame.layout.name, frame.sample_rate
        if kind != self._kind or time > self.ends + 0.5:  # the resampler would fill a long gap all in one buffer
            yield from self.fill(time)
        if self._chain is None:
            first = round(self._written * frame.sample_rate / self._rate)
            self._relabel = Chain(frame, [])
            needs_routing = frame.layout.name == self._given and self._given != self._routing.layout
            steps = [self._routing.step] if needs_routing else []
            self.remixed |= frame.layout.nb_channels > self._encoder.layout.nb_channels
            steps += [f"{self._steps[0]}:first_pts={first}", self._steps[1]]
            self._chain, self._kind = Chain(frame, steps), kind
        (own,) = self._relabel(frame)
        own.pts = round(time * frame.sample_rate)
        self.ends = max(self.ends, time + seconds)
        for part in self._chain(own):
            yield from self._append(part)

    def fill(self, until: float) -> Iterator[Packet]:
        """Encode silence up to the time `until`."""
        chain, self._chain, self._kind = self._chain, None, None
        for part in chain(None) if chain else ():
            yield from self._append(part)
        while (missing := round(until * self._rate) - (self._written or 0)) > 0:
            silence = av.AudioFrame(self._encoder.format.name, self._encoder.layout.name, min(missing, self._rate))
            silence.sample_rate = self._rate
            for plane in silence.planes:
                plane.update(bytes(plane.buffer_size))
            yield from self._append(silence)
        self.ends = max(self.ends, until)

    def flush(self) -> Iterator[Packet]:
        yield from self.fill(0.0)
        yield from self.stream.encode(None)

    def _append(self, frame: av.AudioFrame) -> list[Packet]:
        frame.time_base, frame.pts = Fraction(1, self._rate), self._written or 0
        self._written = frame.pts + frame.samples
        return self.stream.encode(frame)
