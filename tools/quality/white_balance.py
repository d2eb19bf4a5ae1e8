"""Compares `awb` and its peers against lights that were measured."""

from collections.abc import Iterator

from livefx import Look
from livefx.effects import Awb
from tools import footage
from tools.quality import lights, measures, peers

_OTHER_SCENES = 150


def tables() -> Iterator[str]:
    """Score all methods on the camera that training left out, and then `awb` on each camera."""
    truth, awb = footage.truth(), measures.ours_on_stills(Look([Awb()]))
    cameras = {camera.name: camera for camera in lights.read_cameras(truth)}
    unseen = [*lights.cases(cameras.pop(lights.LEFT_OUT), lights.LEFT_OUT_SCENES), *lights.finished_cases(truth)]
    methods = {
        "**`awb`**": awb,
        "As shot": peers.as_shot,
        "Gray world": peers.gray_world(),
        "Gray edge": peers.gray_edge(),
        "FFmpeg `grayworld`": peers.ffmpeg("grayworld"),
        "FFmpeg `normalize`": peers.ffmpeg("normalize"),
    }
    found, kinds = (
        {name: lights.errors(method, unseen) for name, method in methods.items()},
        [*lights.KINDS, "finished"],
    )
    yield measures.table(
        ["White balance, ΔE", *kinds, *measures.STEADINESS],
        {
            name: [*map(found[name].__getitem__, kinds), *measures.steadiness(method)]
            for name, method in methods.items()
        },
    )
    by_camera = {f"{lights.LEFT_OUT}, left out": found["**`awb`**"]}
    by_camera |= {name: lights.errors(awb, lights.cases(camera, _OTHER_SCENES)) for name, camera in cameras.items()}
    yield measures.table(
        ["`awb` by camera, ΔE", *lights.KINDS],
        {name: [row[kind] for kind in lights.KINDS] for name, row in by_camera.items()},
    )
