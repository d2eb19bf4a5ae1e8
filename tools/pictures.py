"""Makes the README's pictures from the demo scene: python -m tools.pictures. It needs Xvfb, openbox and xdotool."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

import numpy as np
from PIL import Image

from livefx import Filter
from livefx.demo.source import DemoSource
from livefx.jobs.chosen_frame import still_of
from tools import screen
from tools.quality.measures import codes

_FOLDER = Path(__file__).parents[1] / "docs" / "pictures"
_PRESET = "autumn"
_WARMEST_SECONDS = 6


def _before_and_after() -> Image.Image:
    with DemoSource((960, 540), 1, paced=False) as source:
        frame = next(shot.frame for shot in source if shot.time >= _WARMEST_SECONDS)
    before, after = (codes(still_of(each).rgb * 255) for each in (frame, Filter(_PRESET)(frame)))
    return Image.fromarray(np.hstack([before, np.full_like(before[:, :8], 255), after]))


def _overlay() -> Image.Image:
    command = [sys.executable, "-m", "livefx", "live", "demo", "-p", _PRESET]
    with (
        TemporaryDirectory() as no_presets,
        screen.screen() as display,
        subprocess.Popen(command, env=display | {"LIVEFX_CONFIG_DIR": no_presets}) as process,
    ):
        try:
            window = screen.find_window(display)
            screen.xdotool(display, "mousemove", 0, 0)
            screen.press(display, window, "v", "Prior", "Down")
            sleep(_WARMEST_SECONDS - 2)
            return Image.fromarray(screen.screenshot(display, window))
        finally:
            process.terminate()


def main() -> None:
    _FOLDER.mkdir(exist_ok=True)
    for name, picture in (("before-after", _before_and_after()), ("overlay", _overlay())):
        picture.save(_FOLDER / f"{name}.jpg", quality=86, subsampling=0, optimize=True)


if __name__ == "__main__":
    main()
