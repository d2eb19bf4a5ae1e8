"""Pictures that need no files."""

from functools import cache

import numpy as np

from livefx import Look
from livefx.demo.source import DemoSource
from livefx.effects import Transfer
from livefx.effects.grading.reference import Statistics
from livefx.engine.stills import filter_still
from livefx.files.stills import Still
from livefx.jobs.chosen_frame import still_of
from livefx.metering.sample import Sample
from tools.quality.measures import codes


@cache
def scene_frame(size=(320, 180)):
    with DemoSource(size, paced=False) as source:
        return next(iter(source)).frame


def scene(size=(320, 180)):
    """The demo, as 8-bit RGB."""
    return codes(still_of(scene_frame(size)).rgb * 255)


def dusk(size=(320, 180)):
    """Another picture, with other tones and colours."""
    return codes(scene(size)[::-1, ::-1, ::-1] * [0.55, 0.5, 0.7] + 8)


def transfer_to(rgb, **settings):
    sample = Sample.of_image(rgb / 255, None, every_pixel=True)
    return Transfer(statistics=Statistics.of(sample, guard=settings.get("guard", True)), **settings)


def on_still(effects, rgb, alpha=None):
    """Floats out, from floats or codes."""
    values = rgb / 255 if rgb.dtype == np.uint8 else rgb
    return filter_still(Look(effects), Still(values.astype(np.float32), alpha)).rgb
