"""What a video's frames carry beside their pixels."""

from datetime import datetime

import av
from av.sidedata.sidedata import SideDataContainer

from livefx.video.read.camcorder import avchd_date

_ENCODERS = (b"x264 - ", b"x265 (", b"Lavc")  # which sign their work in user data


class SideData:
    """Call it with each frame. Kinds have FFmpeg's names."""

    def __init__(self) -> None:
        self.first: dict[str, bytes] = {}
        """The first of each kind."""
        self.recorded: datetime | None = None

    def __call__(self, frame: av.VideoFrame) -> None:
        found = SideDataContainer(frame)  # type: ignore[call-arg]  # `frame.side_data` makes a cycle
        for data in found[:]:
            if (kind := data.type.name) == "SEI_UNREGISTERED":
                self.recorded = self.recorded or avchd_date(bytes(data))
                if bytes(data)[16:].startswith(_ENCODERS):
                    continue
            if kind not in self.first:
                self.first[kind] = bytes(data)
