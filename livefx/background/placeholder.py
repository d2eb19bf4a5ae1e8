"""The picture that the virtual camera shows while the real camera is closed."""

import av
from PIL import Image, ImageDraw

from livefx.color.coding import BT601, LIMITED
from livefx.flow.contract import TimedFrame

_BACKGROUND, _LETTERS = (24, 24, 24), (170, 170, 170)
_LINES_IN_HEIGHT = 24


def placeholder(size: tuple[int, int], words: str = "") -> TimedFrame:
    """Return a dark picture with these words. Everyone in the call may read them, so they must name no file
    or device.
    """
    image = Image.new("RGB", size, _BACKGROUND)
    if words:
        centre, letter_height = (size[0] / 2, size[1] / 2), max(min(size) // _LINES_IN_HEIGHT, 1)
        ImageDraw.Draw(image).text(centre, words, _LETTERS, anchor="mm", font_size=letter_height)
    frame = av.VideoFrame.from_image(image)  # type: ignore[no-untyped-call, unused-ignore]
    frame = frame.reformat(format="yuv420p", dst_colorspace="ITU601", dst_color_range="MPEG")
    frame.colorspace, frame.color_range = BT601, LIMITED
    return TimedFrame(frame, 0)
