"""Writing a still, with as much of its depth, alpha and metadata as the format can hold."""

import io
import struct
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from livefx.errors import LivefxError, Notify, ignore, reason, unknown
from livefx.files.stills import deep, exif, iptc, jpeg, png
from livefx.files.stills.still import Samples, Still, bands, quiet_pillow
from livefx.files.stills.xmp import Packet


@dataclass(frozen=True)
class _Format:
    name: str
    depth: int = 8
    alpha: bool = True
    grey: bool = False
    longest_side: int = 2**31 - 1
    options: dict[str, Any] = field(default_factory=dict)


_JPEG = _Format("JPEG", alpha=False, grey=True, longest_side=65500, options={"quality": 95, "subsampling": "4:4:4"})
_TIFF = _Format("TIFF", depth=16, grey=True)
_HEIC = _Format("HEIC", depth=10, longest_side=16384, options={"quality": 85, "enc_params": {"preset": "fast"}})
_FORMATS = {
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".png": _Format("PNG", depth=16, grey=True),
    ".webp": _Format("WebP", longest_side=16383, options={"quality": 95}),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".avif": _Format("AVIF", longest_side=32768, options={"quality": 90, "subsampling": "4:4:4", "speed": 8}),
    ".heic": _HEIC,
    ".heif": _HEIC,
    ".bmp": _Format("BMP", alpha=False, grey=True),
}
STILL_ENDINGS: tuple[str, ...] = tuple(_FORMATS)


def write_still(still: Still, path: Path, ending: str, notify: Notify = ignore) -> None:
    """Write to `path`, whatever its name, in the format of `ending`. A failure of the disk passes up as OSError."""
    if (form := _FORMATS.get(ending.lower())) is None:
        raise unknown("picture format", ending, STILL_ENDINGS)
    height, width, _ = still.rgb.shape
    if max(width, height) > form.longest_side:
        raise LivefxError(
            f"{form.name} holds at most {form.longest_side} pixels a side, not {width}x{height}. Write PNG or TIFF."
        )
    depth = form.depth if still.depth > 8 else 8
    if depth < still.depth:
        cure = " Write PNG or TIFF to keep more." if depth < 16 else ""
        notify(f"{form.name} is written with {depth} bits a channel, and the source has {still.depth}.{cure}")
    if still.alpha is not None and not form.alpha and still.alpha.min() < 1:
        notify(f"{form.name} has no transparency, so the picture was flattened onto white. Write PNG to keep it.")
    block = exif.PREFIX + still.exif.removeprefix(exif.PREFIX) if still.exif else b""
    packet, iptc_block = _metadata_for(still, form, notify)
    xmp = bytes(packet) if packet else b""
    if form is _JPEG:
        block = exif.fit_jpeg(block, notify)

    with path.open("wb") as file:
        try:
            samples = _quantise(still, form, depth)
            if form.name == "PNG":
                _write_png(file, samples, block, png.metadata_chunks(xmp, iptc_block), still.dpi)
            elif form is _TIFF:
                _write_tiff(file, samples, block, xmp, iptc_block, still.dpi)
            elif form is _HEIC:
                _write_heic(file, samples, block, xmp)
            elif form.name == "AVIF":  # given bytes, Pillow would rewrite them and lose text that is not ASCII
                _save(file, samples, "AVIF", exif=exif.editable(block), xmp=xmp, **form.options)
            else:
                options = form.options | ({"dpi": still.dpi} if still.dpi else {})
                options |= {"extra": jpeg.segments(packet, iptc_block)} if form is _JPEG else {"xmp": xmp}
                _save(file, samples, form.name, exif=block, **options)
        except MemoryError as error:
            raise LivefxError(f"there is not enough memory to write a {form.name} of {width}x{height}.") from error
        except OSError:
            raise
        except Exception as error:
            raise LivefxError(f"the {form.name} encoder failed: {' '.join(reason(error).split())}.") from error


def _metadata_for(still: Still, form: _Format, notify: Notify) -> tuple[Packet | None, bytes]:
    """Return the XMP and IPTC to write, and name what the output will lack."""
    metadata = still.metadata
    if metadata.left_out:
        notify(f"left out, because it would not fit the changed picture: {', '.join(metadata.left_out)}.")
    if form.name == "BMP":
        held = {"EXIF": still.exif, "XMP": metadata.xmp, "IPTC": metadata.iptc}
        if names := " or ".join(name for name, data in held.items() if data):
            notify(f"BMP holds no {names}, so it was left out.")
        return None, b""
    packet = metadata.packet_for(still.size, f"image/{form.name.lower()}")
    if form in (_JPEG, _TIFF) or not metadata.iptc:
        return packet if metadata.xmp else None, metadata.iptc
    homeless = iptc.copy_to_xmp(metadata.iptc, packet)  # In a PNG, too, few programs look for anything but XMP.
    if homeless and form.name != "PNG":
        notify(f"{form.name} holds IPTC only as XMP, which has no place for its fields {', '.join(homeless)}.")
    return packet, metadata.iptc


def _quantise(still: Still, form: _Format, depth: int) -> Samples:
    """Return HxWxC integer samples: grey or RGB, and then alpha if there is any."""
    if still.rgb.dtype == np.uint8:
        return still.rgb
    with_alpha = still.alpha is not None and form.alpha
    samples = np.empty((*still.rgb.shape[:2], 3 + with_alpha), np.uint8 if depth == 8 else np.uint16)
    # Few programs open a 16-bit grey TIFF with alpha.
    grey = still.grey and form.grey and not (form is _TIFF and with_alpha and depth > 8)
    for rows in bands(samples):
        band = np.clip(still.rgb[rows], 0, 1)
        if still.alpha is not None:
            alpha = np.clip(still.alpha[rows, :, None], 0, 1)
            band = np.concatenate([band, alpha], axis=-1) if with_alpha else band * alpha + (1 - alpha)
        samples[rows] = np.rint(np.fmax(band, 0) * (2**depth - 1))  # fmax turns NaN to black
        grey = grey and bool((samples[rows, :, :2] == samples[rows, :, 1:3]).all())
    return np.ascontiguousarray(samples[..., 2:]) if grey else samples


def _save(file: BinaryIO, samples: Samples, kind: str, **options: Any) -> None:
    from PIL import Image

    # Given a real file, Pillow writes to its descriptor and overlooks a last write that the disk cut short.
    encoded = io.BytesIO()
    Image.fromarray(samples[..., 0] if samples.shape[2] == 1 else samples).save(encoded, kind, **options)
    file.write(encoded.getbuffer())


def _write_png(file: BinaryIO, samples: Samples, block: bytes, chunks: bytes, dpi: tuple[float, float] | None) -> None:
    if samples.itemsize > 1:
        data = deep.encode_png(samples)
    else:
        _save(plain := io.BytesIO(), samples, "PNG", compress_level=4)
        data = plain.getvalue()
    file.write(data[: png.HEADER_BYTES] + png.chunk(b"sRGB", b"\0") + chunks)
    if block:
        file.write(png.chunk(b"eXIf", block.removeprefix(exif.PREFIX)))
    if dpi:
        file.write(png.chunk(b"pHYs", struct.pack(">IIB", *(round(dots / 0.0254) for dots in dpi), 1)))
    file.write(memoryview(data)[data.index(b"IDAT", png.HEADER_BYTES) - 4 :])  # without FFmpeg's own pHYs


def _write_tiff(
    file: BinaryIO, samples: Samples, block: bytes, xmp: bytes, iptc_block: bytes, dpi: tuple[float, float] | None
) -> None:
    """Write a TIFF by adding pixels to its EXIF block, which is itself a TIFF file without any.

    Pillow's writer has no 16-bit colour and drops EXIF's directories when it compresses. FFmpeg's has no EXIF.
    """
    from PIL import TiffImagePlugin as Tiff

    height, width, channels = samples.shape
    strips = []
    for rows in bands(samples):
        steps = np.diff(samples[rows], axis=1, prepend=np.zeros_like(samples[rows, :1]))
        strips.append(zlib.compress(steps.astype(f"<u{samples.itemsize}").tobytes(), 3))
    lengths = [len(strip) for strip in strips]
    with quiet_pillow():
        tags = exif.editable(block)
        tags.endian = "<"
        tags.update({
            Tiff.IMAGEWIDTH: width,
            Tiff.IMAGELENGTH: height,
            Tiff.BITSPERSAMPLE: (8 * samples.itemsize,) * channels,
            Tiff.SAMPLESPERPIXEL: channels,
            Tiff.PHOTOMETRIC_INTERPRETATION: 2 if channels > 2 else 1,  # RGB or grey
            Tiff.COMPRESSION: 8,  # Deflate
            Tiff.PREDICTOR: 2,  # differences along the row
            Tiff.ROWSPERSTRIP: min(height, next(bands(samples)).stop),
            Tiff.STRIPBYTECOUNTS: tuple(lengths),
            Tiff.STRIPOFFSETS: tuple(np.cumsum([0, *lengths[:-1]]).tolist()),  # Pillow adds the header's length
        })  # fmt: skip
        if channels in (2, 4):
            tags[Tiff.EXTRASAMPLES] = 2  # straight alpha
        tags.update({tag: data for tag, data in ((Tiff.XMP, xmp), (Tiff.IPTC_NAA_CHUNK, iptc_block)) if data})
        if dpi:
            tags.update({Tiff.X_RESOLUTION: dpi[0], Tiff.Y_RESOLUTION: dpi[1], Tiff.RESOLUTION_UNIT: 2})
        header = tags.tobytes().removeprefix(exif.PREFIX)
    file.writelines([header, *strips])


def _write_heic(file: BinaryIO, samples: Samples, block: bytes, xmp: bytes) -> None:
    import pillow_heif

    height, width, channels = samples.shape
    mode = "RGBA"[:channels]
    if samples.itemsize > 1:
        samples <<= 6  # pillow-heif takes the top 10 of 16 bits
        mode += ";16"
    srgb = {"color_primaries": 1, "transfer_characteristics": 13, "matrix_coefficients": 6, "full_range_flag": 1}
    metadata = {"exif": block or None, "xmp": xmp or None}
    pillow_heif.encode(mode, (width, height), samples.tobytes(), file, **metadata, **srgb, **_HEIC.options)
