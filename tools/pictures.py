"""Makes the manual's pictures from the demo scene: python -m tools.pictures. It needs Xvfb, openbox and xdotool."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

import av
import numpy as np
from PIL import Image

from livefx import Filter
from livefx.demo.source import DemoSource
from livefx.jobs.chosen_frame import still_of
from tools import screen
from tools.quality.measures import codes

_FOLDER = Path(__file__).parents[1] / "docs" / "pictures"
_PRESET = "autumn"
_WARMEST_SECONDS = 6  # The demo's light drifts, and is warmest at this time.
_SETTLE_SECONDS = 10  # The window has answered the keys by then, even on a busy machine.


def _demo_frame(size: tuple[int, int]) -> av.VideoFrame:
    with DemoSource(size, 1, paced=False) as source:
        return next(shot.frame for shot in source if shot.time >= _WARMEST_SECONDS)


def _image_of(frame: av.VideoFrame) -> Image.Image:
    return Image.fromarray(codes(still_of(frame).rgb * 255))


def _before_and_after() -> Image.Image:
    frame = _demo_frame((960, 540))
    before, after = np.asarray(_image_of(frame)), np.asarray(_image_of(Filter(_PRESET)(frame)))
    return Image.fromarray(np.hstack([before, np.full_like(before[:, :8], 255), after]))


def _overlay() -> Image.Image:
    """Photograph the window on one frame of the demo, so that the result does not depend on the machine's speed."""
    with TemporaryDirectory() as folder, screen.screen() as display:
        _image_of(_demo_frame((1280, 720))).save(photo := Path(folder, "demo.png"))
        command = [sys.executable, "-m", "livefx", "live", str(photo), "-p", _PRESET]
        with subprocess.Popen(command, env=display | {"LIVEFX_CONFIG_DIR": folder}) as process:
            try:
                window = screen.find_window(display)
                screen.xdotool(display, "mousemove", 0, 0)
                screen.press(display, window, "v", "Prior", "Down")
                sleep(_SETTLE_SECONDS)
                return Image.fromarray(screen.screenshot(display, window))
            finally:
                process.terminate()


def main() -> None:
    _FOLDER.mkdir(exist_ok=True)
    for name, picture in (("before-after", _before_and_after()), ("overlay", _overlay())):
        picture.save(_FOLDER / f"{name}.jpg", quality=86, subsampling=0, optimize=True)


if __name__ == "__main__":
    main()
