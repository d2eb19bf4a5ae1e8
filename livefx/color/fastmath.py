"""Scalar float32 helpers for kernels. They call no maths library, which would stop a loop from vectorising."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from livefx.jit import inline

single = cast(Callable[[Any], float], np.float32)
"""Converts a number to float32. A constant that a kernel uses needs this, or it widens the loop to float64."""


def _reinterpret(source: Any, target: Any) -> Any:
    """Return a Numba intrinsic that reads the bits of a `source` number as a `target` number."""

    def define(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(define)


_float_to_bits = _reinterpret(types.float32, types.int32)
_bits_to_float = _reinterpret(types.int32, types.float32)


@inline
def clamp(x: float, low: float, high: float) -> float:
    above = x if x > low else low
    return above if above < high else high


@inline
def unit(x: float) -> float:
    """Clamp to the range from 0 to 1."""
    return clamp(x, 0.0, 1.0)


@inline
def smoothstep(x: float) -> float:
    t = unit(x)
    return t * t * (3.0 - 2.0 * t)


@inline
def log2(x: float) -> float:
    """Return the base-2 logarithm of a positive number, to within 1e-6."""
    bits = _float_to_bits(x)
    # The constant is the bits of √½, which leaves a mantissa between √½ and √2.
    exponent = np.int32(np.int32(bits - 0x3F3504F3) >> 23)
    mantissa = _bits_to_float(np.int32(bits - (exponent << 23)))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    series: float = np.float32(exponent) + s * (2.88539008 + s2 * (0.96179669 + s2 * (0.57707802 + s2 * 0.41219858)))
    return series


@inline
def exp2(x: float) -> float:
    """Return 2 to the power of `x`, to within 3 parts in a million."""
    limited = clamp(x, -120.0, 120.0)
    whole = np.floor(limited + 0.5)
    f = limited - whole
    series = 1.0 + f * (0.69314718 + f * (0.24022651 + f * (0.05550411 + f * (0.00961813 + f * 0.00133336))))
    result: float = series * _bits_to_float(np.int32((np.int32(whole) + 127) << 23))
    return result


@inline
def power(x: float, exponent: float) -> float:
    """Raise a positive `x` to a power. Any other `x` gives a finite number that the caller must not use."""
    return exp2(exponent * log2(x if x > 1e-20 else 1e-20))


@inline
def atan2_degrees(y: float, x: float) -> float:
    """Return the angle of a point, from -180 to 180 degrees, to within 0.001."""
    t = (abs(y) - abs(x)) / (abs(y) + abs(x) + 1e-20)  # This is the tangent of the angle from the diagonal.
    t2 = t * t
    angle = 45.0 + t * (57.288102 + t2 * (-18.924767 + t2 * (10.321319 + t2 * (-4.877762 + t2 * 1.193763))))
    angle = 180.0 - angle if x < 0.0 else angle
    return -angle if y < 0.0 else angle


@inline
def sin_cos_degrees(angle: float) -> tuple[float, float]:
    """Return the sine and cosine of -180 to 180 degrees, to within 1e-4, by Taylor series for half the angle."""
    h = angle * 0.00872664626
    h2 = h * h
    sin = h * (1.0 + h2 * (-1.0 / 6.0 + h2 * (1.0 / 120.0 + h2 * (-1.0 / 5040.0 + h2 / 362880.0))))
    cos = 1.0 + h2 * (-0.5 + h2 * (1.0 / 24.0 + h2 * (-1.0 / 720.0 + h2 / 40320.0)))
    return 2.0 * sin * cos, 1.0 - 2.0 * sin * sin
