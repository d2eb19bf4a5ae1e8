"""A still at another size, turned or mirrored."""

from dataclasses import replace

import numpy as np

from livefx.files.stills.metadata import Placement
from livefx.files.stills.still import Floats, Still, check_size

_ORIENTATIONS = {None: (1, 6, 3, 8), "h": (2, 5, 4, 7), "v": (4, 7, 2, 5)}
"""EXIF's number for 0 to 3 quarter turns, followed by each kind of mirroring."""


def resized_still(still: Still, size: tuple[int, int]) -> Still:
    from PIL import Image

    check_size(*size)

    def scaled(plane: Floats) -> Floats:
        return np.asarray(Image.fromarray(plane).resize(size, Image.Resampling.LANCZOS), np.float32)

    # Weighted by alpha, so that the colour of invisible pixels does not bleed into an edge.
    weight = np.float32(1) if still.alpha is None else still.alpha
    rgb = np.dstack([scaled(still.rgb[..., channel] * weight) for channel in range(3)])
    if still.alpha is None:
        return replace(still, rgb=rgb.clip(0, 1))
    alpha = scaled(still.alpha)
    return replace(still, rgb=(rgb / np.maximum(alpha, 1e-6)[..., None]).clip(0, 1), alpha=alpha.clip(0, 1))


def turned_still(still: Still, rotate: int, flip: str | None) -> Still:
    """Rotate clockwise by `rotate` degrees, and then flip: "h" swaps left and right, and "v" top and bottom."""

    def turned(values: Floats) -> Floats:
        values = np.rot90(values, -rotate // 90)
        return np.ascontiguousarray(np.flip(values, "vh".index(flip)) if flip else values)

    dpi = still.dpi[::-1] if still.dpi and rotate % 180 else still.dpi
    metadata = still.metadata.moved(Placement(_ORIENTATIONS[flip][rotate // 90 % 4]))
    alpha = None if still.alpha is None else turned(still.alpha)
    return replace(still, rgb=turned(still.rgb), alpha=alpha, dpi=dpi, metadata=metadata)
