"""Converting a file's own colours to sRGB. Curves and matrices run in float, because ImageCms stops at 8 bits."""

import io
import struct
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from livefx.color.coding import HLG, PQ
from livefx.color.hdr import hlg_to_light, pq_to_light, tone_map
from livefx.color.lab import transform_unclipped
from livefx.color.pixels import affine, floats, to_codes
from livefx.color.primaries import CHROMATICITIES, D65, SRGB, rgb_to_srgb, xyz_to_srgb
from livefx.errors import Notify
from livefx.files.stills.still import Floats, Raster, Samples

Convert = Callable[[Floats], Floats]

# The BT.709 family is absent on purpose: viewers show it with the sRGB curve.
_CICP_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
ADOBE_RGB = (563 / 256, (*D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06))


def converter(raster: Raster, notify: Notify) -> Convert:
    """Return the function that takes the raster's colours, scaled to 0..1, to sRGB with three channels or a
    grey one.
    """
    channels = raster.colour.shape[2]
    if raster.icc is not None:
        try:
            return _from_icc(raster.icc, channels, raster.depth, notify)
        except Exception:  # from our parser or from Little CMS
            notify("its ICC colour profile is damaged or does not fit the picture, and was ignored.")
    if channels == 4:
        return lambda inks: (1 - inks[..., :3]) * (1 - inks[..., 3:])
    primaries, transfer = raster.cicp or (1, 13)
    try:
        matrix = rgb_to_srgb(raster.chromaticities or CHROMATICITIES.get(primaries, SRGB))
    except (ArithmeticError, ValueError):
        notify("its colour primaries are damaged and were ignored.")
        matrix = np.eye(3)
    if transfer in (PQ, HLG):
        notify("it is HDR, and was tone-mapped to sRGB.")
        return partial(_tone_map, transfer, matrix.astype(np.float32))
    gamma = raster.gamma or _CICP_GAMMAS.get(transfer)
    return _from_curves([partial(_power, gamma) if gamma else _srgb_to_linear] * channels, matrix)


def _srgb_to_linear(x: Floats) -> Floats:
    return np.where(x <= 0.04045, x / 12.92, ((x + 0.055) / 1.055) ** 2.4)


def _linear_to_srgb(x: Floats) -> Floats:
    x = np.clip(x, 0, 1)
    return np.where(x <= 0.0031308, x * 12.92, 1 + 1.055 * (x ** (1 / 2.4) - 1))


def _power(gamma: float, x: Floats) -> Floats:
    return np.asarray(x**gamma, np.float32)


def _from_curves(curves: Sequence[Convert], matrix: Samples) -> Convert:
    ramp = np.linspace(0, 1, 256, dtype=np.float32)
    with np.errstate(all="ignore"):
        linear = np.array([curve(ramp) for curve in curves])
    if not np.isfinite(linear).all() or (linear[:, 0] == linear[:, -1]).any():
        raise ValueError("not a tone curve")
    grey = len(curves) == 1
    # The many sRGB profiles differ in their rounding. All of them leave the pixels exactly as they are.
    if np.abs(_linear_to_srgb(linear) - ramp).max() < 2 / 255 and (grey or np.abs(matrix - np.eye(3)).max() < 0.004):
        return lambda colour: colour
    # Rows that sum to one keep greys grey despite the profile's fixed-point numbers.
    mix = (matrix / matrix.sum(axis=1, keepdims=True)).T.astype(np.float32)

    def convert(colour: Floats) -> Floats:
        light = np.stack([curve(colour[..., index]) for index, curve in enumerate(curves)], axis=-1)
        return _linear_to_srgb(light if grey else light @ mix)

    return convert


def _from_icc(profile: bytes, channels: int, depth: int, notify: Notify) -> Convert:
    space, connection = profile[16:20], profile[20:24]
    if profile[36:40] != b"acsp" or channels not in {b"GRAY": (1, 3), b"RGB ": (1, 3), b"CMYK": (4,)}[space]:
        raise ValueError("not a profile for this picture")
    view, table = memoryview(profile), profile[132 : 132 + 12 * int.from_bytes(profile[128:132])]
    tags = {name: view[start : start + size] for name, start, size in struct.iter_unpack(">4sII", table)}
    if space == b"GRAY" and connection == b"XYZ " and b"kTRC" in tags:
        return _from_curves([_icc_curve(tags[b"kTRC"])] * channels, np.eye(3))
    # Where a profile has both, its table is the authority, but not worth the loss of a deep picture's precision.
    if space == b"RGB " and b"rXYZ" in tags and (b"A2B0" not in tags or depth > 8):
        columns = [struct.unpack_from(">3i", tags[name], 8) for name in (b"rXYZ", b"gXYZ", b"bXYZ")]
        matrix = xyz_to_srgb() @ np.transpose(columns) / 65536
        if np.abs(matrix.sum(axis=1) - 1).max() > 0.5:
            raise ValueError("the primaries do not add up to white")
        return _from_curves([_icc_curve(tags[name]) for name in (b"rTRC", b"gTRC", b"bTRC")[:channels]], matrix)
    return _from_icc_table(profile, {b"GRAY": "L", b"RGB ": "RGB", b"CMYK": "CMYK"}[space], depth, notify)


def _icc_curve(tag: memoryview) -> Convert:
    if bytes(tag[:4]) == b"curv":
        points = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(points) < 2:
            return partial(_power, int(points[0]) / 256 if len(points) else 1.0)
        inputs, outputs = np.linspace(0, 1, len(points)), points / 65535
        return lambda x: np.asarray(np.interp(x, inputs, outputs), np.float32)
    if bytes(tag[:4]) != b"para":
        raise ValueError("unknown kind of curve")
    kind = int.from_bytes(tag[8:10])
    values = [value / 65536 for value in struct.unpack_from(f">{(1, 3, 4, 5, 7)[kind]}i", tag, 12)]
    if kind == 0:
        return partial(_power, values[0])
    g, a, b, c, d, e, f = values + [0.0] * (7 - len(values))
    if kind == 2:  # here the fourth parameter is an offset, not a slope
        c, e = 0.0, c
    return lambda x: np.where(x >= d, np.maximum(a * x + b, 0) ** g + e, c * x + f)


def _from_icc_table(profile: bytes, mode: str, depth: int, notify: Notify) -> Convert:
    from PIL import Image, ImageCms

    source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
    if mode == "RGB" and (source.profile.profile_description or "").startswith(("sRGB v4", "sRGB IEC", "sRGB_")):
        return lambda colour: colour
    transform = ImageCms.buildTransform(source, ImageCms.createProfile("sRGB"), mode, "RGB", ImageCms.Intent.PERCEPTUAL)
    if depth > 8:
        notify("its ICC colour profile is a table, which was applied with 8-bit precision.")

    def convert(colour: Floats) -> Floats:
        height, width, _ = colour.shape
        codes = np.broadcast_to(to_codes(colour[..., : len(mode)]), (height, width, len(mode)))
        image = transform.apply(Image.frombytes(mode, (width, height), codes.tobytes()))
        return np.asarray(image, np.float32) / np.float32(255)

    return convert


def _tone_map(transfer: int, matrix: Floats, signal: Floats) -> Floats:
    pixels = floats(np.broadcast_to(signal, (*signal.shape[:2], 3)).reshape(-1, 3).T)
    if transfer == HLG:
        hlg_to_light(pixels)
    else:
        pq_to_light(pixels.ravel())
    transform_unclipped(pixels, affine(matrix))
    tone_map(pixels)
    return pixels.T.reshape(*signal.shape[:2], 3)
