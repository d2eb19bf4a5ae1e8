"""Real clips and stills for the reports and the tests, from the folder that LIVEFX_MEDIA names."""

import os
from functools import cache
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np
from PIL import Image

from livefx.color.pixels import Array, to_codes
from livefx.errors import ignore
from livefx.jobs.chosen_frame import ChosenFrame

REFERENCE = "ref_starry_night.jpg"
BALANCED = (
    "grass_person_720p.mp4",
    "road_sky_trees_540p.mp4",
    "webcam_face_srt.mkv",
    "cockatoo_720p_444.mp4",
    "classroom.gif",
    "phone_selfie_rot90_2video.mp4",
    "phone_hlg_dovi_rot.mp4",
    "trees_sky.avif",
    "landscape_exif6.jpg",
    "display_p3.jpg",
)
"""Model-labelled as having no cast to remove."""
CAST = ("webcam_person_cast.mkv", "tungsten_people.jpg")


def _media() -> Path:
    if not (folder := os.environ.get("LIVEFX_MEDIA")):
        raise SystemExit("Set LIVEFX_MEDIA to the folder of real clips and stills.")
    return Path(folder).resolve()


def truth() -> Path:
    """The folder of pictures whose right answer is known."""
    return _media().parent / "truth"


def find(name: str) -> Path:
    return next(chain(_media().glob(f"*/{name}"), truth().glob(f"clips/{name}")))


def frames(name: str, count: int | None = None) -> list[av.VideoFrame]:
    with av.open(str(find(name))) as container:
        return list(islice(container.decode(video=0), count))


@cache
def picture(name: str, side: int = 480) -> Array:
    """A still, or a clip's first frame, as 8-bit RGB no larger than `side`."""
    image = Image.fromarray(to_codes(ChosenFrame.read(find(name), 0, ignore).still.rgb))
    image.thumbnail((side, side))
    return np.asarray(image)
