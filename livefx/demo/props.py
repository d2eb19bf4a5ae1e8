"""Made things: the house, the colour chart, a sailing boat and a balloon."""

import math

import numpy as np
from PIL import Image

from livefx.demo.canvas import Sheet, Viewport, oval, ramp, rectangle, rounded, shaded, stroke, turned

CHART = (  # the usual sRGB values of the classic 24 patches
    ((115, 82, 68), (194, 150, 130), (98, 122, 157), (87, 108, 67), (133, 128, 177), (103, 189, 170)),
    ((214, 126, 44), (80, 91, 166), (193, 90, 99), (94, 60, 108), (157, 188, 64), (224, 163, 46)),
    ((56, 61, 150), (70, 148, 73), (175, 54, 60), (231, 199, 31), (187, 86, 149), (8, 133, 161)),
    ((243, 243, 242), (200, 200, 200), (160, 160, 160), (122, 122, 121), (85, 85, 85), (52, 52, 52)),
)
_WHITE = 240, 238, 232
_WOOD = 176, 138, 96


def house(picture: Image.Image, view: Viewport) -> None:
    canvas = Sheet(view, (870, 335, 1085, 470))
    canvas.place(890, 462)
    canvas.fill([(96, 0), (172, -4), (172, -52), (96, -52)], (186, 190, 198), (164, 170, 184))
    canvas.fill([(96, -52), (172, -52), (172, -43), (96, -41)], (132, 138, 156))
    canvas.fill([(0, -2), (96, 0), (96, -52), (48, -99), (0, -52)], _WHITE, (226, 222, 212), down=True)
    canvas.fill([(0, -2), (96, 0), (96, -6), (0, -8)], (160, 154, 146))
    canvas.fill([(96, 0), (172, -4), (172, -9), (96, -6)], (114, 116, 124))
    canvas.fill([(0, -52), (48, -99), (96, -52), (96, -46), (48, -91), (0, -45)], (190, 192, 200))
    canvas.fill([(48, -103), (130, -99), (181, -49), (103, -47)], (120, 66, 56))
    along, down = (grid.ravel() for grid in np.meshgrid(np.arange(13), np.arange(9)))
    corners = np.array([(0, 0), (0.92, 0), (0.92, 0.84), (0, 0.84)])
    places = (np.column_stack([along, down])[:, None] + corners) / (13, 9)
    tiles = (48, -103) + places[..., :1] * (80, 3) + places[..., 1:] * (54, 54)
    wear = np.random.default_rng(1).normal(0.62, 0.16, len(tiles)) - along / 40
    canvas.scatter(tiles, ramp(wear, (140, 74, 60), (198, 114, 82)))
    canvas.fill([(-7, -48), (48, -104), (104, -47), (100, -45), (48, -98), (-4, -46)], (104, 68, 58))
    canvas.fill([(104, -116), (113, -116), (113, -88), (104, -96)], (200, 176, 156))
    canvas.fill([(113, -116), (121, -115), (121, -89), (113, -88)], (136, 122, 120))
    canvas.fill(rectangle(102, -119, 123, -115), (96, 86, 86))
    for x, y, light in ((18, -38, 1), (78, -38, 1), (48, -74, 1), (118, -36, 0.76), (152, -37, 0.76)):
        canvas.fill(rectangle(x - 12, y, x + 12, y + 18), shaded((78, 116, 140), light))
        canvas.fill(rectangle(x - 7, y - 1, x + 7, y + 19), shaded(_WHITE, light))
        for left, top in ((-5.6, 0.6), (0.6, 0.6), (-5.6, 9.6), (0.6, 9.6)):
            pane = rectangle(x + left, y + top, x + left + 5, y + top + 7.8)
            canvas.fill(pane, (58, 72, 92) if top < 1 else (84, 106, 130))
        canvas.fill(rectangle(x - 9, y + 19, x + 9, y + 22), shaded((150, 108, 78), light))
    canvas.fill(stroke((48, -31, 9), (48, -8, 9)), (128, 52, 50), (160, 66, 58), down=True)
    canvas.fill(rectangle(36, -4, 60, 1.5), (196, 190, 178))
    canvas.fill(oval(53, -18, 1), (226, 196, 110))
    canvas.lay_on(picture)


def fence(picture: Image.Image, view: Viewport) -> None:
    canvas = Sheet(view, (1075, 470, 1280, 600))
    posts = [(1088, 506, 24), (1120, 519, 29), (1158, 535, 35), (1204, 555, 42), (1260, 579, 51), (1330, 610, 62)]
    for share in (0.38, 0.78):
        canvas.fill(stroke(*((x, y - share * tall, tall / 22) for x, y, tall in posts)), (196, 186, 168))
    for x, y, tall in posts:
        canvas.fill(stroke((x, y, tall / 15), (x, y - tall, tall / 16)), (232, 224, 206), (142, 138, 136))
    canvas.lay_on(picture)


def chart(picture: Image.Image, view: Viewport, x: float, y: float) -> None:
    """Draw the colour chart on an easel whose feet are at `x`, `y`."""
    canvas = Sheet(view, (x - 95, y - 215, x + 95, y + 8))
    canvas.place(x, y)
    canvas.fill(stroke((0, -190, 3), (14, -14, 3)), shaded(_WOOD, 0.55))
    for side in (-1, 1):
        canvas.fill(stroke((side * 7, -192, 3.4), (side * 54, 0, 3.6)), _WOOD, shaded(_WOOD, 0.72), down=True)
    canvas.fill(rectangle(-44, -44, 44, -38), shaded(_WOOD, 0.8))
    canvas.fill(rectangle(-79, -184, 79, -76), (44, 44, 46), (30, 30, 33))
    for row, colors in enumerate(CHART):
        for column, color in enumerate(colors):
            left, top = -73 + 25 * column, -178 + 25 * row
            canvas.fill(rectangle(left, top, left + 21, top + 21), color)
    canvas.fill(rectangle(-86, -76, 86, -68), shaded(_WOOD, 1.12), shaded(_WOOD, 0.75), down=True)
    canvas.fill(rectangle(-16, -190, 16, -182), shaded(_WOOD, 1.1), shaded(_WOOD, 0.8), down=True)
    canvas.lay_on(picture)


def boat(view: Viewport, phase: float) -> Sheet:
    x, y = 352 + 9 * math.sin(math.tau * phase), 441
    canvas = Sheet(view, (x - 20, y - 42, x + 20, y + 8))
    canvas.place(x, y)
    heel = 0.05 * math.sin(3 * math.tau * phase)
    canvas.fill(oval(0, 3, 15, 1.6), (92, 118, 142))
    canvas.fill(turned([(0, -38), (0, -5), (-15, -5)], heel), _WHITE)
    canvas.fill(turned([(1.5, -33), (13, -5), (1.5, -5)], heel), (208, 212, 220))
    canvas.fill(turned([(-15, -3), (16, -3.5), (11, 2.5), (-12, 2.5)], heel), (150, 66, 56))
    return canvas


def balloon(view: Viewport, phase: float) -> Sheet:
    x, y = 985 + 13 * math.sin(math.tau * phase), 165 + 9 * math.cos(math.tau * phase)
    canvas = Sheet(view, (x - 38, y - 38, x + 38, y + 68))
    canvas.place(x, y)
    for side in (-1, 1):
        canvas.fill([(side * 7, 46), (side * 4.4, 58), (side * 3.8, 58), (side * 6.4, 46)], (84, 72, 66))
    canvas.fill(rounded((-5.5, 57), (-5.5, 57), (5.5, 57), (5.5, 57), (5, 66), (-5, 66)), _WOOD, shaded(_WOOD, 0.6))
    angles = np.linspace(0, 2.2, 16)
    heights = np.append(-35 * np.cos(angles), [34, 47])
    radii = np.append(35 * np.sin(angles), [17.5, 7.5])
    seams = -np.cos(np.linspace(0, np.pi, 28))
    edges = np.stack([seams[:, None] * radii, np.broadcast_to(heights, (len(seams), len(heights)))], axis=-1)
    stripes = np.array([(204, 72, 60), _WHITE, (232, 178, 70), _WHITE])[np.arange(27) // 3 % 4]
    light = 0.66 + 0.36 * np.cos(np.linspace(-0.8, 2.3, 27)).clip(-0.1)
    canvas.scatter(np.concatenate([edges[:-1], edges[1:, ::-1]], axis=1), stripes * light[:, None] ** (1.05, 1, 0.85))
    return canvas
