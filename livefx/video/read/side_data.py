"""What a video's frames carry beside their pixels."""

from datetime import datetime

import av
from av.sidedata.sidedata import SideDataContainer
from av.video.frame import PictureType

from livefx.video.read.camcorder import avchd_date


class SideData:
    """Collects the side data of a video. Call it with each frame. The kinds have FFmpeg's names."""

    def __init__(self) -> None:
        self.first: dict[str, bytes] = {}
        """The first side data that was seen of each kind."""
        self.recorded: datetime | None = None
        self.awaits_i_frame = True
        """Whether all frames so far were predicted. A camcorder may write its date on I-frames alone."""

    def __call__(self, frame: av.VideoFrame) -> None:
        if frame.pict_type not in (PictureType.P, PictureType.B):
            self.awaits_i_frame = False
        found = SideDataContainer(frame)  # type: ignore[call-arg]  # `frame.side_data` makes a cycle
        for data in found[:]:
            if (kind := data.type.name) == "SEI_UNREGISTERED":
                self.recorded = self.recorded or avchd_date(bytes(data))
            if kind not in self.first:
                self.first[kind] = bytes(data)
