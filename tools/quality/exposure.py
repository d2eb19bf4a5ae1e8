"""Measures exposure and contrast against photographs that have a proper exposure or an expert's finish."""

from collections.abc import Iterator

import numpy as np
from PIL import Image

from livefx.color.pixels import Array
from tools import footage
from tools.quality import peers
from tools.quality.measures import Method, delta_e, once, ours, table


def pairs(kind: str) -> list[tuple[Array, ...]]:
    """Return the "dark" or the "dull" photographs, each with its right answer."""
    folder = footage.truth() / kind
    return [
        tuple(np.asarray(Image.open(folder / side / path.name).convert("RGB")) for side in ("input", "truth"))
        for path in sorted((folder / "input").iterdir())
    ]


def dark_decibels(method: Method) -> float:
    errors = [np.mean((once(method, dark).astype(float) - right) ** 2) for dark, right in pairs("dark")]
    return float(np.mean(10 * np.log10(255**2 / np.array(errors))))


def finish(method: Method) -> tuple[float, float]:
    """Return the ΔE from the expert's finish when the method is given the dull photograph, and the finished one."""
    dull, finished = np.mean(
        [[delta_e(once(method, each), pair[1]).mean() for each in pair] for pair in pairs("dull")], axis=0
    )
    return float(dull), float(finished)


def tables() -> Iterator[str]:
    methods = {
        "As shot": ours("none"),
        "**`low-light`**": ours("low-light"),
        "**`auto`**": ours("auto"),
        "FFmpeg `normalize`": peers.ffmpeg("normalize"),
    }
    rows = {name: (dark_decibels(method), *finish(method)) for name, method in methods.items()}
    yield table(("Exposure", "dark, dB", "dull, ΔE", "finished, ΔE"), rows)
