"""Makes scenes of well-lit people in all kinds of rooms, as small as the effects see them.

The photographs were taken in streets, and are brighter, cleaner and fairer-skinned than calls. So their people are
cropped, given other skin and clothes, and put into other rooms.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from livefx.color.lab import linear_to_srgb, srgb_to_linear
from livefx.color.pixels import LUMA, Array, Pixels, floats
from livefx.engine.analysis.segmenter import Segmenter, input_for
from livefx.engine.analysis.view import View
from livefx.metering.face import PATCH, Box, Face
from livefx.metering.graphics import Bars
from livefx.metering.sample import Sample
from tools.quality import faces, lights, people
from tools.quality.people import CLOTHES, HAIR, ROOM, SKIN

_GRID_PIXELS = 4500
_ASPECTS = 16 / 9, 16 / 9, 16 / 9, 4 / 3, 4 / 3, 9 / 16
_DARK_SKIN, _DARK_SKIN_WEIGHT = 42, 4.0  # The few photographs of skin below this L* are drawn more often.
_GOOD_CALL_WEIGHT = 3.0
# Walls are bold, beige or white. Each is given as the arguments of `random_colour`.
_PAINTS = (0.35, 0.25, 0.15), (0.2, 0.07, 0.4), (0.1, 0.03, 0.08)


def to_light(pixels: Array) -> Pixels:
    srgb_to_linear((light := floats(pixels)).ravel())
    return light


def to_signal(light: Array) -> Pixels:
    linear_to_srgb((pixels := floats(np.maximum(light, 0))).ravel())
    return pixels


def random_colour(rng: np.random.Generator, warmth: float, tint: float, usual_warmth: float = 0.0) -> Array:
    """Return a column of random gains that keep luminance. The arguments are two deviations and a mean, in stops."""
    warm, tinted = rng.normal(usual_warmth, warmth), rng.normal(0, tint)
    gains = np.exp2([warm + tinted, 0, tinted - warm])
    return floats(gains / (gains @ LUMA))[:, None]


class Photograph(NamedTuple):
    light: Array
    """The linear picture, of shape (3, rows, columns)."""
    labels: Array
    box: tuple[float, ...]
    """The face's left, top, width and height, in pixels."""


@dataclass(frozen=True)
class Scene:
    """A picture's thumbnail and then its face's patch, as one run of linear pixels."""

    light: Pixels
    labels: Array
    across: Array
    """Each pixel's distance to the right of the middle of the face, in widths of the face."""
    down: Array
    shape: tuple[int, int]
    box: Box

    @property
    def grid_size(self) -> int:
        return self.shape[0] * self.shape[1]

    def sample(self, pixels: Pixels) -> Sample:
        """Return the sample that an effect is given when these are the scene's encoded pixels."""
        face = Face(self.box, 1.0, floats(pixels[:, self.grid_size :]).reshape(3, PATCH, PATCH))
        return Sample(floats(pixels[:, : self.grid_size]).reshape(3, *self.shape), None, (face,), bars=Bars())


def _photograph(rgb: Array, labels: Array, box: tuple[float, ...]) -> Photograph:
    return Photograph(to_light(rgb.transpose(2, 0, 1) / 255), labels, box)


def _call(call: faces.Call, segmenter: Segmenter) -> Photograph:
    """Turn a call into a photograph, with the outline that the model finds and the black that a webcam lacks."""
    found = segmenter(input_for(View.of_image(call.rgb / np.float32(255))))
    outline = np.asarray(Image.fromarray(found).resize(call.rgb.shape[1::-1], Image.Resampling.BILINEAR))
    black = max(np.percentile(call.rgb.mean(axis=2), 0.5) - 10, 0)
    rgb = np.maximum(call.rgb - black, 0) * 255 / (255 - black)
    return _photograph(rgb, np.uint8(outline > 0.5) * CLOTHES, call.box)


def _room_of(photograph: Photograph) -> Array:
    """Return the picture with its person taken out, and the rest of each row stretched over the gap."""
    rows = []
    for light, labels in zip(photograph.light.swapaxes(0, 1)[::4], photograph.labels[::4], strict=True):
        if (free := np.flatnonzero(labels == ROOM)).size > labels.size // 4:
            rows.append(light[:, free[np.linspace(0, free.size - 1, 96).astype(int)]])
    return np.stack(rows, axis=1)


@dataclass(frozen=True)
class Library:
    photographs: list[Photograph]
    chances: Array
    call_rooms: list[Array]
    street_rooms: list[Array]
    cameras: list[lights.Camera]

    @classmethod
    def read(cls, truth: Path) -> "Library":
        chosen, segmenter = people.for_training(), Segmenter()
        photographs = [_photograph(each.rgb, each.labels, each.box) for each in chosen]
        chances = [_DARK_SKIN_WEIGHT if each.skin()[0] < _DARK_SKIN else 1.0 for each in chosen]
        street_rooms, call_rooms = [_room_of(each) for each in photographs], []
        for call in faces.for_training():
            photograph, (lightness, chroma, hue) = _call(call, segmenter), call.skin()
            if (photograph.labels == ROOM).mean() > 0.45:
                call_rooms.append(_room_of(photograph))
            if 50 <= lightness < 76 and 28 < hue < 66 and chroma > 12:
                photographs.append(photograph)
                chances.append(_GOOD_CALL_WEIGHT)
        cameras = [camera for camera in lights.read_cameras(truth) if camera.name != lights.LEFT_OUT]
        return cls(photographs, np.array(chances) / sum(chances), call_rooms, street_rooms, cameras)

    def measured_scene(self, rng: np.random.Generator) -> Array:
        """Return a scene with nobody in it, in its measured white balance, and with a camera's contrast."""
        camera = self.cameras[rng.integers(len(self.cameras))]
        index = rng.integers(len(camera.raws))
        rgb = lights.developed(camera, index, camera.lights[index])[: 44 if "cube" in camera.name else None]
        signal = floats(rgb.transpose(2, 0, 1) / 255)
        signal += signal * (1 - signal) * (2 * signal - 1) * rng.uniform(0.2, 1)
        return to_light(signal)

    def room(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        kind = rng.random()
        if kind < 0.25:
            room = self.call_rooms[rng.integers(len(self.call_rooms))] * random_colour(rng, 0.08, 0.03)[..., None]
        elif kind < 0.42:
            room = self.street_rooms[rng.integers(len(self.street_rooms))]
        else:
            room = self.measured_scene(rng)
        rows, columns = (
            np.linspace(0, old - 1, new).astype(int) for old, new in zip(room.shape[1:], shape, strict=True)
        )
        room = room[:, rows][:, :, columns[:: rng.choice([-1, 1])]]
        if kind > 0.62:  # A painted wall, unevenly lit, fills most or all of the view.
            down, across = np.indices(shape) / np.reshape(shape, (2, 1, 1)) - 0.5
            shading = np.exp2(rng.normal(0, 0.7) * across + rng.normal(0, 0.4) * down + rng.normal(0, 0.04, shape))
            paint = random_colour(rng, *(_PAINTS[rng.integers(len(_PAINTS))]))
            wall = paint[..., None] * shading * rng.uniform(0.2, 0.8)
            room = np.where(across < rng.uniform(0.1, 0.9), wall, room)
        return floats(room)


def _framed(photograph: Photograph, rng: np.random.Generator) -> Scene:
    """Return a random crop that holds the face, flipped or not. The face's box is off by as much as a detector's is."""
    height, width = photograph.labels.shape
    left, top, face_width, face_height = photograph.box
    x, y = left + face_width * rng.normal(0.5, 0.035), top + face_height * rng.normal(0.5, 0.035)
    face_width, face_height = np.multiply((face_width, face_height), rng.normal(1, 0.05))
    whole = rng.random() < 0.4
    aspect = width / height if whole else rng.choice(_ASPECTS)
    tall = min(height if whole else face_height * rng.uniform(1.5, 5), height, width / aspect)
    wide, flip = tall * aspect, rng.choice([-1, 1])
    first_x = np.clip(x - wide * rng.uniform(0.35, 0.65), 0, width - wide)
    first_y = np.clip(y - tall * rng.uniform(0.35, 0.65), 0, height - tall)
    shape = round((_GRID_PIXELS / aspect) ** 0.5), round((_GRID_PIXELS * aspect) ** 0.5)

    def places(middle_x: float, middle_y: float, size: tuple[float, float], counts: tuple[int, int]) -> Array:
        down, across = (np.arange(0.5, count) / count - 0.5 for count in counts)
        return np.reshape(np.meshgrid(middle_x + across * size[0] * flip, middle_y + down * size[1]), (2, -1))

    middle_x, middle_y = first_x + wide / 2, first_y + tall / 2
    xs, ys = np.hstack(
        [places(middle_x, middle_y, (wide, tall), shape), places(x, y, (face_width, face_height), (PATCH, PATCH))]
    )
    flat = ys.astype(int).clip(0, height - 1) * width + xs.astype(int).clip(0, width - 1)
    size = face_width / wide, face_height / tall
    box = Box(0.5 + (x - middle_x) * flip / wide - size[0] / 2, 0.5 + (y - middle_y) / tall - size[1] / 2, *size)
    light, labels = photograph.light.reshape(3, -1).take(flat, axis=1), photograph.labels.ravel()[flat]
    return Scene(light, labels, floats((xs - x) * flip / face_width), floats((ys - y) / face_height), shape, box)


def _with_darker_skin(scene: Scene, rng: np.random.Generator) -> Pixels:
    """Darken and redden the skin as pigment does. The shine on it, the eyes and the teeth stay as they are."""
    is_skin, face = scene.labels == SKIN, slice(scene.grid_size, None)
    if np.count_nonzero(is_skin[face]) < 200:
        return scene.light
    blues = scene.light[2, face][is_skin[face]]
    usual, shiny = np.percentile(blues, [50, 85])
    stops = min(rng.uniform(0.4, 2.2), max(np.log2(usual / 0.025 + 1e-3), 0))
    shine = np.maximum(scene.light[2] - shiny, 0) * 0.8
    pigment = floats(np.exp2(-stops * np.array([0.88, 1.04, 1.04 + rng.normal(0.06, 0.08)])))[:, None]
    hair = np.where(scene.labels == HAIR, min(0.02 / (_mean_of(scene, HAIR) + 1e-3), 1), 1)
    return floats(np.where(is_skin, np.maximum(scene.light - shine, 0) * pigment + shine, scene.light * hair))


def _mean_of(scene: Scene, label: int) -> float:
    greens = scene.light[1][scene.labels == label]
    return float(greens.mean()) if greens.size else 0.0


def good_scene(library: Library, rng: np.random.Generator) -> Scene:
    """Return a scene that needs no correction."""
    scene = _framed(library.photographs[rng.choice(len(library.chances), p=library.chances)], rng)
    light = _with_darker_skin(scene, rng) if rng.random() < 0.16 else scene.light
    if rng.random() < 0.5:
        is_room, room = scene.labels == ROOM, light.copy()
        room[:, : scene.grid_size] = library.room(rng, scene.shape).reshape(3, -1)
        room[:, scene.grid_size :] = room[:, scene.grid_size // 3, None]
        light = np.where(is_room, room * np.float32(2 ** rng.choice([rng.normal(0, 0.4), rng.uniform(-2.5, 1)])), light)
    if rng.random() < 0.35 and (scene.labels == SKIN).any():
        dyed = light[rng.permutation(3)] * random_colour(rng, 0.15, 0.1) * np.float32(2 ** rng.uniform(-1.5, 0.3))
        light = np.where(scene.labels == CLOTHES, dyed, light)
    skin = np.where(scene.labels >= HAIR, random_colour(rng, 0.04, 0.02) * np.float32(2 ** rng.normal(0, 0.12)), 1)
    signal = to_signal(light * floats(skin)) ** np.float32(2 ** rng.normal(0, 0.06))
    if rng.random() < 0.3:  # Webcams differ much in how colourful they are.
        grey = LUMA @ signal
        signal = np.clip(grey + (signal - grey) * np.float32(rng.uniform(0.85, 1.45)), 0, 1)
    return replace(scene, light=to_light(signal))


def good_view(library: Library, rng: np.random.Generator) -> Scene:
    """Return a scene that needs no correction, and that need not have a person in it."""
    scene = good_scene(library, rng)
    if rng.random() < 0.6:
        return scene
    light = scene.light.copy()
    view = (
        library.measured_scene(rng)
        if rng.random() < 0.7
        else library.street_rooms[rng.integers(len(library.street_rooms))]
    )
    light[:, : scene.grid_size] = view.reshape(3, -1)[:, rng.integers(view[0].size, size=scene.grid_size)]
    return replace(scene, light=light)
