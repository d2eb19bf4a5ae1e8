"""A caller's NumPy arrays and Pillow images, taken through a `Processor` and given back in their own kind."""

import sys
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from livefx.color.pixels import LUMA, Array
from livefx.engine.color_paths import deep_table_suits
from livefx.engine.picture import Picture, check_size
from livefx.engine.processor import Processor
from livefx.errors import LivefxError, UsageError, reason

if TYPE_CHECKING:
    from PIL.Image import Image

_MOST_FLOAT = 2.0  # Resizing overshoots 1 a little, but a float picture that goes beyond this must be in 0..255.
_PILLOW_ARRAYS = ("L", "RGB", "RGBA", "RGBX", "I;16", "I;16L", "I;16B", "F")  # These modes are filtered as they are.
_PILLOW_SPACES = ("CMYK", "YCbCr", "HSV", "LAB")  # These are filtered as RGB, and converted back.
_EXIF_ORIENTATION = 274
_ORIENTATION_DEGREES = {3: 180, 4: 180, 5: -90, 6: -90, 7: 90, 8: 90}


def is_image(value: object) -> "TypeGuard[Image]":
    """Check for a Pillow image without importing Pillow."""
    pillow = sys.modules.get("PIL.Image")
    return pillow is not None and isinstance(value, pillow.Image)


def _white(array: Array) -> int:
    return 1 if array.dtype.kind == "f" else 256**array.itemsize - 1


def _channels(array: Array) -> Array:
    """Check a caller's array, and return it with shape HxWxC."""
    known = array.dtype.kind == "f" or (array.dtype.kind == "u" and array.itemsize <= 2)
    if not (known and array.size and array.ndim > 1 and array.shape[2:] in ((), (1,), (3,), (4,))):
        raise UsageError(
            "an array must be HxWx3 uint8, uint16 or float, or HxWx4 with alpha, or HxW grey, "
            f"not {array.dtype} of shape {array.shape}."
        )
    if array.dtype.kind == "f" and (most := np.fmax.reduce(array, axis=None)) > _MOST_FLOAT:
        raise UsageError(
            f"a float picture must be in 0..1, and this one reaches {most:.4g}. Scale it so that white is 1."
        )
    return np.atleast_3d(array)


def _colors(order: str, channels: Array) -> Array:
    """Return a view of the colour channels in RGB order, or of the single grey channel."""
    return channels[..., :3] if order == "rgb" else channels[..., 2::-1]


def _as_unit_floats(samples: Array, shape: tuple[int, ...]) -> Array:
    """Scale samples to float32 in 0..1, broadcast to `shape`. NaN becomes black."""
    result = np.empty(shape, np.float32)
    np.divide(samples, np.float32(_white(samples)), out=result)
    return np.fmin(np.fmax(result, 0, out=result), 1, out=result)


def rgb_and_alpha(array: Array, order: str) -> tuple[Array, Array | None]:
    """Return an array's RGB, and its alpha if it has any, as floats in 0..1."""
    channels = _channels(array)
    size = channels.shape[:2]
    alpha = _as_unit_floats(channels[..., 3], size) if channels.shape[2] == 4 else None
    return _as_unit_floats(_colors(order, channels), (*size, 3)), alpha


def _is_ready_for_a_table(array: Array, processor: Processor) -> bool:
    """Return whether it is a 16-bit or float array that the look's table can read as it is, with no cleaned copy."""
    if array.dtype not in (np.uint16, np.float32) or array.shape[2:] != (3,) or processor.exact:
        return False
    if not deep_table_suits((effect for effect in processor.look if effect.active), array.size // 3):
        return False
    # Taken as whole numbers, negative floats and NaN are larger than 1.0 is, so one quick search finds them all.
    return array.dtype == np.uint16 or bool(array.view(np.uint32).max() <= np.float32(1).view(np.uint32))


def filter_array(processor: Processor, array: Array, order: str, time: float | None, degrees: int = 0) -> Array:
    """Return a filtered copy of an array, with the same shape and type."""
    if _is_ready_for_a_table(array, processor):
        check_size(array.shape[1], array.shape[0])
        result = np.empty(array.shape, array.dtype)
        processor.run(Picture.of_array(array, order), Picture.of_array(result, order), time, degrees)
        return result
    channels = _channels(array)
    height, width, count = channels.shape
    check_size(width, height)
    result = np.empty(channels.shape, array.dtype)
    if array.dtype != np.uint8:
        source = Picture.of_floats(_as_unit_floats(_colors(order, channels), (height, width, 3)))
        target = source.like()
        processor.run(source, target, time, degrees)
        _store(target.as_floats(), _colors(order, result), _white(array))
    elif count == 1:
        rgb = np.empty((height, width, 3), np.uint8)
        processor.run(Picture.of_array(channels.repeat(3, axis=2), "rgb"), Picture.of_array(rgb, "rgb"), time, degrees)
        _store(rgb, result, 1)
    else:
        processor.run(Picture.of_array(channels, order), Picture.of_array(result, order), time, degrees)
    result[..., 3:] = channels[..., 3:]
    return result.reshape(array.shape)


def _store(rgb: Array, target: Array, scale: int) -> None:
    """Write RGB into `target`, multiplied by `scale` if that holds integers. A grey target gets the luma."""
    values = rgb if target.shape[2] == 3 else np.einsum("yxc,c->yx", rgb, LUMA)[..., None]
    target[:] = np.minimum(values, 1) if target.dtype.kind == "f" else np.rint(values * scale)


def _in_array_mode(image: "Image") -> "Image":
    """Convert an image to a mode that can be filtered as an array.

    A colour that is marked as transparent becomes alpha, because the filter will change that colour.
    """
    if image.mode == "I":
        raise UsageError("a Pillow image of mode I has no fixed range of values. Convert it to I;16 or L first.")
    try:
        image.load()
        if image.mode in _PILLOW_ARRAYS and not (image.mode in ("L", "RGB") and image.has_transparency_data):
            return image
        if image.mode == "1":
            return image.convert("L")
        return image.convert("RGBA" if image.has_transparency_data else "RGB")
    except (OSError, ValueError) as error:
        raise LivefxError(f"cannot read the Pillow image: {reason(error)}.") from error


def array_of(image: "Image") -> Array:
    """Return an image's pixels as an array in RGB order."""
    return np.asarray(_in_array_mode(image))


def filter_image(processor: Processor, image: "Image", time: float | None) -> "Image":
    """Return a filtered copy of an image. A palette image comes back as RGB or RGBA, and a 1-bit image as L."""
    from PIL import Image

    source = _in_array_mode(image)
    degrees = _ORIENTATION_DEGREES.get(source.getexif().get(_EXIF_ORIENTATION, 1), 0)
    filtered: Any = filter_array(processor, np.asarray(source), "rgb", time, degrees)
    result = Image.frombytes(source.mode, source.size, filtered)
    if image.mode == "LA":  # Pillow's own conversion to grey would use the weights of BT.601.
        grey = np.empty((source.height, source.width, 1), np.uint8)
        _store(filtered[..., :3], grey, 1)
        result = Image.frombytes("LA", source.size, np.dstack([grey, filtered[..., 3]]).tobytes())
    elif image.mode in _PILLOW_SPACES:
        result = result.convert(image.mode)
    result.info = {key: value for key, value in image.info.items() if key != "transparency"}
    return result
