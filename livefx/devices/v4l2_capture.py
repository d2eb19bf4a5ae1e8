"""Reads a Linux camera through FFmpeg, in the camera's own format and with the driver's timestamps."""

import errno
from fractions import Fraction
from time import perf_counter, sleep
from typing import Any

import av

from livefx.color.coding import BT601, BT709, BT2020, FULL, LIMITED, RGB, UNTAGGED
from livefx.devices import v4l2
from livefx.devices.cameras import Camera
from livefx.devices.modes import DEFAULT_FPS, DEFAULT_SIZE, Mode, choose_mode
from livefx.devices.v4l2_controls import V4l2Controls
from livefx.errors import LivefxError, reason
from livefx.files.pyav import fraction
from livefx.flow.contract import Closing, TimedFrame
from livefx.video.filter_graph import Chain

_OPEN_SECONDS = 5.0
_POLL_SECONDS = 0.003
_OLDEST_SECONDS = 10.0
"""A timestamp further back than this is from some other clock."""
_MOST_DAMAGED_IN_A_ROW = 15

# By the numbers in <linux/videodev2.h>. The rest is BT.601, even in HD.
_SMPTE240M = 7
_MATRIX_BY_ENCODING = {2: BT709, 4: BT709, 6: BT2020, 7: BT2020, 8: _SMPTE240M}
_MATRIX_BY_COLORSPACE = {2: _SMPTE240M, 3: BT709, 10: BT2020, 12: BT709}
_JPEG_COLORSPACE, _FULL_QUANTIZATION = 7, 1


class V4l2Capture(Closing):
    def __init__(self, camera: Camera, size: tuple[int, int] | None, fps: float | None) -> None:
        self._camera = camera
        self.controls = V4l2Controls(camera.device)
        wanted = choose_mode(camera.modes, size, fps) or Mode(*(size or DEFAULT_SIZE), fps or DEFAULT_FPS, "")
        options = {
            "video_size": f"{wanted.width}x{wanted.height}",
            "framerate": str(Fraction(wanted.fps or DEFAULT_FPS).limit_denominator(1001)),
            # Nothing can interrupt a blocking read of a stalled camera, and a packet kept from probing
            # would outlive the driver's buffer.
            "fflags": f"+nobuffer+{av.container.Flags.non_block.value}",  # that flag has no name here
            "probesize": "32",
        }
        if wanted.format:
            options["input_format"] = v4l2.FORMATS[wanted.format]
        try:
            self._container = av.open(camera.device, format="v4l2", container_options=options, timeout=_OPEN_SECONDS)
        except av.FFmpegError as error:
            raise _explain(camera, error) from error
        stream = self._container.streams.video[0]
        self._decoder = stream.codec_context
        self._decoder.thread_type = "SLICE"  # frame threads would hold pictures back
        self._decoder.options = {"err_detect": "explode"}
        self._damaged_in_a_row = 0
        granted = v4l2.picture_format(camera.device)
        self._matrix, self._range = _colour_tags(granted.colorspace, granted.encoding, granted.quantization)
        self._field_order = granted.field_order
        self._flagger: Chain[av.VideoFrame] | None = None
        self.mode = Mode(
            self._decoder.width or wanted.width,
            self._decoder.height or wanted.height,
            float(fraction(stream.average_rate) or wanted.fps or DEFAULT_FPS),
            wanted.format or (self._decoder.pix_fmt or self._decoder.name).upper(),
        )

    def read(self) -> TimedFrame | None:
        """Return the next picture, or `None` after a short wait."""
        try:
            packet, stamp = self._copy_packet()
        except BlockingIOError:
            sleep(_POLL_SECONDS)
            return None
        except av.FFmpegError as error:
            raise _explain(self._camera, error) from error
        now = perf_counter()
        frame = self._decode(packet) if packet else None
        if frame is None:
            return None
        if frame.format.is_rgb:
            frame.colorspace, frame.color_range = RGB, FULL
        else:
            if frame.colorspace == UNTAGGED:
                frame.colorspace = self._matrix
            frame.color_range = frame.color_range or (FULL if self.mode.is_grey else self._range)
        if self._field_order and not frame.interlaced_frame:  # only a filter can set that flag
            self._flagger = self._flagger or Chain(frame, [f"setfield={self._field_order}"])
            (frame,) = self._flagger(frame)
        time = stamp if now - _OLDEST_SECONDS < stamp <= now else now
        return TimedFrame(frame, time, time)

    def close(self) -> None:
        self._container.close()

    def _copy_packet(self) -> tuple["av.Packet[Any] | None", float]:
        """Read a packet and copy it.

        A raw frame shares its packet's memory, and the driver's goes when the device closes.
        """
        lent = next(self._container.demux())
        if not lent.size or lent.is_corrupt:
            return None, 0.0
        packet = av.Packet(lent.size)
        memoryview(packet)[:] = memoryview(lent)
        return packet, float((lent.pts or 0) * fraction(lent.time_base))

    def _decode(self, packet: "av.Packet[Any]") -> av.VideoFrame | None:
        try:
            frames = self._decoder.decode(packet)
        except av.FFmpegError:
            self._damaged_in_a_row += 1
            if self._damaged_in_a_row == _MOST_DAMAGED_IN_A_ROW and self._decoder.name == "mjpeg":
                # A camera whose every JPEG is slightly malformed is better shown than not.
                self._decoder = av.CodecContext.create("mjpeg", "r")
            return None
        self._damaged_in_a_row = 0
        return frames[-1] if frames else None


def _colour_tags(colorspace: int, encoding: int, quantization: int) -> tuple[int, int]:
    """Translate the driver's colour description into FFmpeg's matrix and range."""
    matrix = _MATRIX_BY_ENCODING.get(encoding) if encoding else _MATRIX_BY_COLORSPACE.get(colorspace)
    full = quantization == _FULL_QUANTIZATION if quantization else colorspace == _JPEG_COLORSPACE
    return matrix or BT601, FULL if full else LIMITED


def _explain(camera: Camera, error: av.FFmpegError) -> LivefxError:
    which = f"camera '{camera.name}' ({camera.device})"
    match error.errno:
        case errno.EBUSY:
            text = f"{which} is busy.\nClose the program that is using it: `fuser -v {camera.device}` names it."
        case errno.EACCES | errno.EPERM:
            text = f"no permission to use {which}.\n{v4l2.PERMISSION_CURE}"
        case errno.ENOENT | errno.ENODEV | errno.ENXIO:
            text = f"{which} is not connected.\nPlug it in, or choose another from `livefx devices`."
        case errno.ENOSPC:
            text = f"{which} has too little USB bandwidth.\nUse another port, or a smaller --size."
        case _:
            text = f"{which} failed: {reason(error)}.\nPlug it in again, or try another mode from `livefx devices`."
    return LivefxError(text)
