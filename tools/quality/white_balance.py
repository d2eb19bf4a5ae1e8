"""Compares `awb` and its peers against lights that were measured."""

from collections.abc import Iterator

from livefx import Look
from livefx.effects import Awb
from tools import footage
from tools.quality import lights, measures, peers


def tables() -> Iterator[str]:
    """Score all methods on the camera that training left out."""
    truth = footage.truth()
    [camera] = lights.read_cameras(truth, lights.LEFT_OUT)
    cases = [*lights.cases(camera, lights.LEFT_OUT_SCENES), *lights.finished_cases(truth)]
    methods = {
        "As shot": peers.as_shot,
        "**`awb`**": measures.ours_on_stills(Look([Awb()])),
        "Gray world": peers.gray_world(),
        "Gray edge": peers.gray_edge(),
        "FFmpeg `grayworld`": peers.ffmpeg("grayworld"),
    }
    kinds, rows = [*lights.KINDS, "finished"], {}
    for name, method in methods.items():
        errors = lights.errors(method, cases)
        rows[name] = [*(errors[kind] for kind in kinds), measures.worst_flicker(method)]
    yield measures.table(["White balance, ΔE", *kinds, "flicker"], rows)
