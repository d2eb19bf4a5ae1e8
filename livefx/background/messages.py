"""What the background camera and other livefx processes say to each other, and how it travels.

A connection carries one request and its answer. `Watch` alone has many answers, until either side hangs up.
"""

import select
import socket
import struct
from typing import Literal

import av
import msgspec
import numpy as np
from msgspec import Struct

from livefx.devices.cameras import Camera
from livefx.devices.controls import Control
from livefx.devices.modes import Mode
from livefx.flow.contract import Closing, TimedFrame
from livefx.live.orientation import Orientation
from livefx.live.stored_look import StoredLook

_LENGTH = struct.Struct("!I")
_MOST_BYTES = 1 << 29
"""The largest picture that livefx takes fits in this."""


class _Message(Struct, frozen=True, tag=True):
    """A message's tag names it on the wire. Tags never change, because an older livefx may still be running."""


class AskStatus(_Message, frozen=True):
    """Asks how the background camera stands. Answered by `ServiceStatus`."""


class Quit(_Message, frozen=True):
    """Stops the background camera. Answered by `Done`. It must never change, so that any livefx can stop any other."""


class SetLook(_Message, frozen=True, tag="Adjust"):
    """Gives the call this look. Without an orientation, the present one stays. Answered by `Done`."""

    look: StoredLook
    frozen: bool = False
    orientation: Orientation | None = None


class Readapt(_Message, frozen=True):
    """Resets the adaptation. Answered by `Done`."""


class SetControl(_Message, frozen=True):
    """Sets one of the camera's own controls. Answered by `Opened`."""

    name: str
    value: str | float


class Watch(_Message, frozen=True):
    """Asks for a camera's unfiltered pictures, and makes it the call's camera.

    It is answered by `Opened` and then by `SharedPicture`s.
    The size and rate count only if the camera is not open yet.
    """

    camera: Camera
    size: tuple[int, int] | None = None
    fps: float | None = None


class Done(_Message, frozen=True):
    pass


class Trouble(_Message, frozen=True):
    """An error message, which can take the place of any answer."""

    message: str


class ServiceStatus(_Message, frozen=True, tag="Status"):
    version: str
    at_login: bool
    """Whether `livefx autostart` runs it, and not a command in a terminal."""
    state: Literal["starting", "no device", "idle", "open"]
    """What the background camera is doing. "open" means that the real camera is open."""
    device: str
    """The node of the virtual camera, if there is one."""
    watched: bool
    """Whether a program is reading the virtual camera."""
    camera: Camera | None
    """The real camera that is open, or would be opened."""
    look: StoredLook
    orientation: Orientation
    trouble: str


class Opened(_Message, frozen=True):
    camera: Camera
    mode: Mode
    rate: float
    controls: list[Control]


class SharedPicture(_Message, frozen=True, tag="Picture"):
    """A `TimedFrame`. Its times need no translating, since all processes on Linux share `time.perf_counter`."""

    width: int
    height: int
    format: str
    tags: tuple[int, int, int, int]
    """The matrix, range, transfer curve and primaries."""
    planes: list[memoryview]
    time: float
    captured: float
    restarts: bool

    @classmethod
    def of(cls, shot: TimedFrame, *, restarts: bool) -> "SharedPicture":
        frame = shot.frame
        tags = frame.colorspace, frame.color_range, frame.color_trc, frame.color_primaries
        planes = [memoryview(plane) for plane in frame.planes]
        return cls(frame.width, frame.height, frame.format.name, tags, planes, shot.time, shot.captured, restarts)

    def shot(self) -> TimedFrame:
        frame = av.VideoFrame(self.width, self.height, self.format)
        frame.colorspace, frame.color_range, frame.color_trc, frame.color_primaries = self.tags
        for plane, data in zip(frame.planes, self.planes, strict=True):
            target, source = (np.asarray(memoryview(each)).reshape(plane.height, -1) for each in (plane, data))
            row_bytes = min(target.shape[1], source.shape[1])  # The two may pad their rows differently.
            target[:, :row_bytes] = source[:, :row_bytes]
        return TimedFrame(frame, self.time, self.captured, restarts=self.restarts)


Request = AskStatus | Quit | SetLook | Readapt | SetControl | Watch
Answer = Done | Trouble | ServiceStatus | Opened | SharedPicture
_decoder: msgspec.msgpack.Decoder[Request | Answer] = msgspec.msgpack.Decoder(Request | Answer)


class Wire(Closing):
    """Carries messages over a connection. It raises `OSError` when that ends, and `ValueError` for nonsense."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection

    def send(self, message: Request | Answer) -> None:
        data = msgspec.msgpack.encode(message)
        self._connection.sendall(_LENGTH.pack(len(data)))
        self._connection.sendall(data)

    def ready(self, seconds: float) -> bool:
        """Wait at most this long for a message or the end of the connection, and return whether either came."""
        poller = select.poll()
        poller.register(self._connection, select.POLLIN)
        return bool(poller.poll(seconds * 1000))

    def receive(self) -> Request | Answer:
        (length,) = _LENGTH.unpack(self._exactly(_LENGTH.size))
        if length > _MOST_BYTES:
            raise ValueError("the message is too long")
        try:
            return _decoder.decode(self._exactly(length))
        except msgspec.MsgspecError as error:
            raise ValueError(str(error)) from error

    def _exactly(self, length: int) -> bytearray:
        data = bytearray(length)
        rest = memoryview(data)
        while rest:
            if not (count := self._connection.recv_into(rest)):
                raise ConnectionError("the other side hung up")
            rest = rest[count:]
        return data

    def close(self) -> None:
        self._connection.close()
