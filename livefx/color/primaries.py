"""The red, green and blue that a picture's numbers refer to, and the matrices between them and sRGB's."""

from collections.abc import Sequence

import numpy as np

from livefx.color.pixels import Array

D65 = (0.3127, 0.3290)
SRGB = (*D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
_SMPTE_C = (*D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070)
CHROMATICITIES = {
    1: SRGB,
    5: (*D65, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    6: _SMPTE_C,
    7: _SMPTE_C,
    9: (*D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*D65, *_P3),
}
"""The x and y of white, red, green and blue, by the numbers of ITU-T H.273."""
WIDE = (9, 11, 12)
"""The numbers of BT.2020, and of P3 with either white. Video players show all other primaries as BT.709."""

_ICC_WHITE = np.array([0.9642, 1.0, 0.8249])
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def rgb_to_xyz(chromaticities: Sequence[float]) -> Array:
    """Return the matrix from linear RGB to XYZ adapted to D50, as an ICC profile would hold it."""
    white, *primaries = (
        np.array([x / y, 1, (1 - x - y) / y]) for x, y in zip(chromaticities[::2], chromaticities[1::2], strict=True)
    )
    columns = np.transpose(primaries)
    adapt = np.linalg.inv(_BRADFORD) @ np.diag((_BRADFORD @ _ICC_WHITE) / (_BRADFORD @ white)) @ _BRADFORD
    return np.asarray(adapt @ (columns * np.linalg.solve(columns, white)))


def xyz_to_srgb() -> Array:
    return np.linalg.inv(rgb_to_xyz(SRGB))


def rgb_to_srgb(chromaticities: Sequence[float]) -> Array:
    """Return the matrix from linear RGB with these primaries to linear sRGB. White stays white."""
    return np.asarray(xyz_to_srgb() @ rgb_to_xyz(chromaticities))
