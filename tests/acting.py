"""Makes a moving scene out of one frame of a call, so that tests know exactly where the caller is."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from livefx.color.pixels import Array
from tools.quality.faces import Call
from tools.quality.measures import Method, codes, delta_e, play

Event = Callable[[float], tuple[float, float]]
"""Takes seconds, and returns how far the person has moved aside and a hand has risen, in sizes of the face."""
EVENTS: dict[str, Event] = {
    "sways": lambda seconds: (0.4 * np.sin(2 * seconds), 0.0),
    "covered": lambda seconds: (0.0, np.interp(seconds, [0.5, 0.9, 2.5, 2.9], [0, 1, 1, 0])),
    "leaves and returns": lambda seconds: (np.interp(seconds, [0.3, 1.1, 4.0, 4.8], [0, 5, 5, 0]), 0.0),
}


def acted(shot: Call, event: Event, seconds: float = 6.0, fps: float = 30) -> tuple[list[Array], Array]:
    """Return frames of the caller, cut out and moved before an empty room, and where that room always shows."""
    left, top, width, height = shot.box
    person, rng = Image.fromarray(shot.rgb), np.random.default_rng(0)
    room = person.crop((0, 0, person.width // 5, person.height)).resize(person.size)
    outline = Image.new("L", person.size)
    ImageDraw.Draw(outline).ellipse(
        (left - 0.1 * width, top - 0.25 * height, left + 1.1 * width, top + 1.1 * height), 255
    )
    ImageDraw.Draw(outline).ellipse((left - 0.8 * width, top + height, left + 1.8 * width, top + 4 * height), 255)
    outline, grain = (
        outline.filter(ImageFilter.GaussianBlur(1.5)),
        rng.normal(0, 1.5, shot.rgb.shape).astype(np.float32),
    )
    frames, covered = [], Image.new("L", person.size)
    for aside, hand in (event(number / fps) for number in range(int(seconds * fps))):
        frame, place = room.copy(), (round(aside * width), 0)
        frame.paste(person, place, outline)
        covered.paste(255, place, outline)
        if hand:
            palm = (
                left - 0.1 * width,
                top + (1.5 - 1.4 * hand) * height,
                left + 1.1 * width,
                top + (3 - 1.4 * hand) * height,
            )
            ImageDraw.Draw(frame).ellipse(palm, (190, 140, 120))
            ImageDraw.Draw(covered).ellipse(palm, 255)
        frames.append(codes(np.asarray(frame) + grain))
    return frames, np.asarray(covered) == 0


def room_step(method: Method, shot: Call, event: Event, fps: float = 30) -> float:
    """Return the largest mean ΔE of the room from one frame to the next."""
    frames, room = acted(shot, event, fps=fps)
    results = [result[::3, ::3][room[::3, ::3]] for result in play(method, frames, fps)]
    return max(float(delta_e(old, new).mean()) for old, new in pairwise(results))
