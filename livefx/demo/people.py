"""The people. Each is drawn 200 units tall, upward from between the feet, and then scaled."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from PIL import Image

from livefx.demo.canvas import Array, Box, Color, Sheet, Viewport, oval, rounded, shaded, stroke, turned

_DARK = 44, 34, 34


@dataclass(frozen=True)
class Figure:
    x: float
    y: float
    size: float
    skin: Color
    hair: Color
    style: Literal["short", "long", "curls", "bun"]
    top: Color
    trousers: Color | None
    """The colour of the trousers, or None if the top is a dress."""
    head: float = 1.12
    """The size of the head, which is larger for a child."""
    gaze: float = 0
    busy_arm: int = 0
    """The side, -1 or 1, whose arm moves and so is not drawn with the rest."""

    @property
    def shadow(self) -> Box:
        return self.x + 34 * self.size, self.y - 1, 62 * self.size, 8 * self.size

    def canvas(self, view: Viewport, box: Box) -> Sheet:
        left, top, right, bottom = (np.reshape(box, (2, 2)) * self.size + (self.x, self.y)).ravel()
        canvas = Sheet(view, (left, top, right, bottom))
        canvas.place(self.x, self.y, self.size)
        return canvas

    def lay_on(self, picture: Image.Image, view: Viewport) -> None:
        canvas = self.canvas(view, (-42, -225, 42, 6))
        if self.style == "long":
            _solid(
                canvas, rounded((-17, -206), (17, -206), (21, -170), (24, -142), (-24, -142), (-21, -170)), self.hair
            )
        self._legs(canvas)
        for side in (-1, 1):
            if side != self.busy_arm:
                self.arm(canvas, side, (side * 28, -124), (side * 27, -96))
        self._body(canvas)
        canvas.place(0, -167, self.head)
        self._face(canvas)
        canvas.lay_on(picture)

    def arm(self, canvas: Sheet, side: int, elbow: tuple[float, float], wrist: tuple[float, float]) -> None:
        shoulder, bend, end = np.array([(side * 18, -153), elbow, wrist])
        along = (end - bend) / np.hypot(*(end - bend))
        hand = (*(end + 2 * along), 3.2), (*(end + 6 * along), 4.4), (*(end + 9 * along), 2.9)
        _solid(
            canvas,
            stroke(
                (*shoulder, 5.4), (*(bend + 0.2 * (shoulder - bend)), 5), (*(bend + 5 * along), 4.8), (*end, 3), *hand
            ),
            self.skin,
        )
        thumb = end + 6 * along + 5.6 * side * along[::-1] * (-1, 1)
        canvas.fill(stroke((*(end + 2 * along), 2), (*thumb, 1.3)), shaded(self.skin, 0.95))
        cuff, across = (
            shoulder + 0.58 * (bend - shoulder),
            (bend - shoulder)[::-1] * (-1, 1) / np.hypot(*(bend - shoulder)),
        )
        sleeve = np.vstack(
            [
                stroke((*shoulder, 6.2), (*cuff, 6.6))[-6:],
                shoulder + 6.2 * across,
                cuff + 6.8 * across,
                cuff - 6.8 * across,
            ]
        )
        _solid(canvas, sleeve, shaded(self.top, 0.96 - 0.07 * side))

    def _legs(self, canvas: Sheet) -> None:
        for side in (1, -1):
            hip, knee, ankle = side * 8.5, side * 9.5, side * 10
            _solid(canvas, stroke((hip, -95, 8), (knee, -55, 5.4), (knee, -38, 6), (ankle, -7, 3)), self.skin)
            if self.trousers:
                hem = (knee + side, -60, 8) if self.head > 1.2 else (ankle, -13, 5.4)
                _solid(canvas, stroke((hip, -104, 10), (knee, -70, 8.4), hem), self.trousers)
            shoe = rounded(
                (ankle - side * 5, -10), (ankle + side * 4, -10), (ankle + side * 15, 2), (ankle - side * 7, 2)
            )
            _solid(canvas, shoe, (232, 228, 220) if self.head > 1.2 else (92, 64, 52))

    def _body(self, canvas: Sheet) -> None:
        hem = [(17.5, -122), (20, -98), (20, -98)] if self.trousers else [(13, -122), (22, -98), (32, -56), (30, -52)]
        right = [(6, -164), (21, -160), (21, -148), *hem]
        left = [(-x, y) for x, y in reversed(right)]
        _solid(canvas, rounded(*right, (0, hem[-1][1] + 4), *left), self.top)
        if not self.trousers:
            for x in (-15, -3, 9, 19):
                canvas.fill(stroke((x * 0.45, -112, 0.2), (x * 1.1, -57, 1.1)), shaded(self.top, 0.8 - x / 200))
            canvas.fill(stroke((-14, -121, 1.8), (0, -119, 1.8), (14, -121, 1.8)), shaded(self.top, 0.6))
        neck = rounded((-4.6, -176), (4.6, -176), (4.6, -164), (9, -162), (0, -149), (-9, -162), (-4.6, -164))
        canvas.fill(neck, shaded(self.skin, 0.7), self.skin, down=True)

    def _face(self, canvas: Sheet) -> None:
        """Draw the face. Its positions are measured from the chin."""
        skin, turn = self.skin, self.gaze
        if self.style == "curls":
            for angle in np.linspace(-0.45, math.pi + 0.45, 12):
                curl = oval(13 * math.cos(angle), -20 - 13 * math.sin(angle), 6.4)
                canvas.fill(curl, shaded(self.hair, 1 - 0.2 * math.cos(angle)))
        elif self.style == "bun":
            _solid(canvas, oval(-turn * 2, -35, 6.4), self.hair)
        for side in (-1, 1):
            canvas.fill(oval(side * 11.8, -14, 2.2, 3.2), shaded(skin, 0.88 - side * 0.08))
        face = rounded((-12, -32), (12, -32), (12.4, -9), (5, 1), (-5, 1), (-12.4, -9))
        canvas.fill(face, shaded(skin, 1.07), shaded(skin, 0.9))
        for side in (-1, 1):
            x = turn + side * 4.8
            canvas.fill(oval(x + side * 2.2, -9.8, 2.4, 1.6), (round(skin[0] * 1.02), *shaded(skin, 0.9)[1:]))
            canvas.fill(oval(x, -15, 1.25, 1.55), _DARK)
            canvas.fill(stroke((x - 1.9, -18.9, 0.2), (x, -19.9, 0.3), (x + 1.9, -18.9, 0.2)), shaded(self.hair, 0.8))
        canvas.fill(stroke((turn + 0.7, -13, 0.2), (turn + 1.7, -10, 0.5), (turn - 0.6, -9.6, 0.3)), shaded(skin, 0.76))
        smile = stroke((turn - 4, -7, 0.35), (turn - 1.8, -4.7, 0.7), (turn + 1.8, -4.7, 0.7), (turn + 4, -7, 0.35))
        canvas.fill(smile, (round(skin[0] * 0.66), *shaded(skin, 0.42)[1:]))
        low = {"short": -14, "curls": -17, "bun": -11, "long": -2}[self.style]
        crown = (-13.6, low), (-14.6, -29), (-5, -36), (8, -35), (14.6, -28), (13.4, low)
        parting = (-4, -24) if self.style in ("short", "curls") else (-3, -29)
        _solid(canvas, rounded(*crown, (10.6, -21), (5, -24), parting, (-9.6, -24)), self.hair)


def _solid(canvas: Sheet, outline: Array, color: Color) -> None:
    canvas.fill(outline, shaded(color, 1.06), shaded(color, 0.8))


WAVER = Figure(468, 668, 1.13, (115, 82, 68), (38, 32, 32), "curls", (226, 172, 62), None, gaze=0.6, busy_arm=-1)
CHILD = Figure(886, 672, 0.76, (206, 160, 126), (52, 40, 36), "bun", (200, 76, 66), (64, 84, 122), 1.42, 1.4, 1)
PEOPLE = (
    Figure(548, 662, 1.2, (218, 172, 150), (150, 104, 62), "short", (226, 228, 230), (66, 88, 124), gaze=-0.6),
    Figure(812, 660, 1.11, (170, 120, 90), (58, 40, 36), "long", (146, 100, 156), (214, 202, 178), gaze=0.8),
    WAVER,
    CHILD,
)


def wave(view: Viewport, phase: float) -> Sheet:
    canvas = WAVER.canvas(view, (-80, -195, -8, -132))
    x, y = turned((0, -26), -0.3 + 0.34 * math.sin(math.tau * phase))
    WAVER.arm(canvas, -1, (-45, -146), (x - 45, y - 146))
    return canvas


def toss(view: Viewport, phase: float) -> Sheet:
    """Draw the child throwing a ball up and catching it."""
    canvas = CHILD.canvas(view, (8, -270, 82, -108))
    flight = min(phase / 0.7, 1)
    dip = 13 * math.sin(math.pi * max(phase - 0.7, 0) / 0.3)
    CHILD.arm(canvas, 1, (29, -126), (54, -134 + dip))
    canvas.place(61, -153 + dip - 390 * flight * (1 - flight))
    colors = (240, 238, 232), (56, 120, 186), (240, 238, 232), (232, 186, 60), (240, 238, 232), (204, 72, 60)
    for index, color in enumerate(colors):
        angles = math.tau * (flight + (index + np.linspace(0, 1, 6)) / 6)
        rim = 14 * np.column_stack([np.cos(angles), np.sin(angles)])
        canvas.fill(np.vstack([(-2, -3), rim]), shaded(color, 0.9 - 0.006 * rim[3].sum()))
    return canvas
