"""A decoder for each still format, which turns a file into a `Raster`."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from livefx.errors import LivefxError, Notify
from livefx.files.stills import deep, exif, iptc, jpeg, png
from livefx.files.stills.heif import Items
from livefx.files.stills.metadata import Metadata, Placement
from livefx.files.stills.still import TRUNCATED, Raster, Samples, bands, check_size

if TYPE_CHECKING:
    from PIL.Image import Image
    from PIL.ImageFile import ImageFile
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

_TIFF_BYTES = 1
_NO_SAMPLES = np.empty((0, 0, 3), np.uint8)


def decode(file: BinaryIO, kind: str, notify: Notify) -> Raster:
    raster = Raster(_NO_SAMPLES)
    if special := {"PNG": _png, "TIFF": _tiff, "AVIF": _avif, "HEIC": _heic}.get(kind):
        special(raster, file, notify)
    else:
        image = open_image(file, kind)
        raster = raster_of(image, notify)
        if kind == "JPEG":
            raster.metadata = jpeg.read_metadata(image, file, notify)
        else:
            _mention_others(getattr(image, "is_animated", False), notify)
    raster.metadata = raster.metadata.moved(Placement(raster.orientation))
    return raster


def stored_size(file: BinaryIO, kind: str) -> tuple[int, int]:
    """Read the width and height from the header, without decoding any pixels."""
    if kind == "PNG":
        return png.size(file)
    if kind == "TIFF":
        return _tiff_size(_tiff_tags(file)[0])
    if kind in ("AVIF", "HEIC"):
        items = Items(file)
        return items.size(items.primary)
    return open_image(file, kind).size


def raster_of(image: "ImageFile", notify: Notify) -> Raster:
    raster = Raster(_NO_SAMPLES)
    _take_metadata(raster, image, notify)
    _take_samples(raster, image)
    if image.format == "WEBP":
        raster.metadata = Metadata.read(notify, [image.info.get("xmp")])
    return raster


def open_image(file: BinaryIO, kind: str) -> "ImageFile":
    from PIL import Image

    image = Image.open(file, formats=[kind])
    check_size(*image.size)
    return image


def _mention_others(several: bool, notify: Notify) -> None:
    if several:
        notify("it holds several pictures, and only the first was read.")


def _dpi(pair: Sequence[Any] | None) -> tuple[float, float] | None:
    try:
        across, down = map(float, pair or ())
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return (across, down) if 1 < across < 65535 and 1 < down < 65535 else None


def _take_metadata(raster: Raster, image: "ImageFile", notify: Notify) -> None:
    info = image.info
    raster.dpi = _dpi(info.get("dpi"))
    if "icc_profile" in info:  # None there means that the pieces of a JPEG's profile did not add up
        raster.icc = info["icc_profile"] or b""
    # getexif() may have met a fault while the file was opened, and would not raise it again.
    exif.read_exif(raster, lambda: exif.parse(info["exif"]) if info.get("exif") else image.getexif(), notify)


def _take_samples(raster: Raster, image: "ImageFile") -> None:
    if image.mode.startswith(("I", "F")):
        raster.set_samples(np.asarray(image), has_alpha=False)
        raster.depth, raster.peak = {"F": (32, 1), "I": (32, 2**31 - 1)}.get(image.mode, (16, 65535))
        return
    mode = {"1": "L", "L": "L", "LA": "L", "CMYK": "CMYK"}.get(image.mode, "RGB")
    has_alpha = image.has_transparency_data and image.mode != "LAB"
    if has_alpha:
        mode += "A"
    raster.set_samples(_array_of(image if image.mode == mode else image.convert(mode)), has_alpha=has_alpha)


def _array_of(image: "Image") -> Samples:
    """Copy an 8-bit image into an array piece by piece. All at once, Pillow would make two more copies."""
    image.load()  # Loading turns a TIFF upright.
    samples = np.empty((image.height, image.width, len(image.getbands())), np.uint8)
    for rows in bands(samples):
        band = samples[rows]
        band[:] = np.atleast_3d(np.asarray(image.crop((0, rows.start, image.width, rows.start + len(band)))))
    return samples


def _png(raster: Raster, file: BinaryIO, notify: Notify) -> None:
    _mention_others(png.is_animated(file), notify)
    data, chunks, texts = png.split(file, notify)
    image = open_image(io.BytesIO(data), "PNG")
    if b"eXIf" in chunks:  # it may follow the pixels
        image.info["exif"] = chunks[b"eXIf"]
    if chunks[b"IHDR"][8] == 16 and (image.mode != "I;16" or b"tRNS" in chunks):
        deep.decode(raster, "png", data)
    else:
        _take_samples(raster, image)
    _take_metadata(raster, image, notify)
    raster.metadata = png.metadata_of(texts, notify)
    # The order of precedence is the PNG specification's.
    if len(codes := chunks.get(b"cICP", b"")) == 4:
        raster.cicp = (codes[0], codes[1])
    elif b"iCCP" in chunks:
        raster.icc = png.unpack_profile(chunks[b"iCCP"])
    elif b"sRGB" not in chunks:
        raster.chromaticities = image.info.get("chromaticity")
        gamma = image.info.get("gamma", 0)
        if 0.1 < gamma < 10 and abs(gamma - 1 / 2.2) > 0.01:  # writers use 1/2.2 to mean sRGB
            raster.gamma = 1 / gamma


def _tiff_tags(file: BinaryIO) -> tuple["ImageFileDirectory_v2", bytes, int]:
    """Return the first picture's tags, the first bytes of the file, and where the tags begin."""
    from PIL import TiffImagePlugin as Tiff

    head = file.read(16)
    if head.startswith(b"MM\0+"):
        raise LivefxError("big-endian BigTIFF is not supported. Save it as ordinary TIFF")
    tags = Tiff.ImageFileDirectory_v2(head if head[2] == 0x2B else head[:8])
    start = file.seek(tags.next)
    tags.load(file)
    return tags, head, start


def _tiff_size(tags: "ImageFileDirectory_v2") -> tuple[int, int]:
    from PIL import TiffImagePlugin as Tiff

    if Tiff.IMAGEWIDTH not in tags or Tiff.IMAGELENGTH not in tags:
        raise LivefxError(TRUNCATED)
    return tags[Tiff.IMAGEWIDTH], tags[Tiff.IMAGELENGTH]


def _tiff_metadata(tags: "ImageFileDirectory_v2", notify: Notify) -> Metadata:
    from PIL import TiffImagePlugin as Tiff

    for tag in (Tiff.XMP, Tiff.IPTC_NAA_CHUNK, Tiff.PHOTOSHOP_CHUNK):
        tags.tagtype[tag] = _TIFF_BYTES  # Writers label these as bytes, text or long integers.
    packet, block, resources = (tags.get(tag, b"") for tag in (Tiff.XMP, Tiff.IPTC_NAA_CHUNK, Tiff.PHOTOSHOP_CHUNK))
    return Metadata.read(notify, [packet], block or iptc.from_resources(resources))


def _tiff(raster: Raster, file: BinaryIO, notify: Notify) -> None:
    from PIL import Image, UnidentifiedImageError
    from PIL import TiffImagePlugin as Tiff

    tags, head, start = _tiff_tags(file)
    check_size(*_tiff_size(tags))
    if head[8:10] == b"CR" or 50706 in tags or (Tiff.SUBIFD in tags and tags.get(254, 0) & 1):  # CR2, DNG, NEF, ARW
        raise LivefxError("it is a camera raw file. Develop it to TIFF or JPEG first")
    offsets = tags.get(Tiff.STRIPOFFSETS) or tags.get(Tiff.TILEOFFSETS, ())
    lengths = tags.get(Tiff.STRIPBYTECOUNTS) or tags.get(Tiff.TILEBYTECOUNTS, ())
    if max(map(sum, zip(offsets, lengths, strict=False)), default=0) > file.seek(0, io.SEEK_END):
        raise LivefxError(TRUNCATED)  # left to libtiff, this would also be printed
    _mention_others(bool(tags.next), notify)

    def load_exif() -> Image.Exif:
        block = Image.Exif()
        block.bigtiff, block.endian = head[2] == 0x2B, "<" if head[:2] == b"II" else ">"
        block.load_from_fp(file, start)
        return block

    exif.read_exif(raster, load_exif, notify)
    raster.metadata = _tiff_metadata(tags, notify)
    raster.icc = tags.get(Tiff.ICCPROFILE)
    bits = tags.get(Tiff.BITSPERSAMPLE, (1,))[0]
    try:
        image = open_image(file, "TIFF")
    except UnidentifiedImageError:  # Pillow has no mode for 16-bit grey with alpha, nor for float RGB
        image = None
    wide_colour = image is not None and bits == 16 and len(image.getbands()) > 1
    if image is None or (wide_colour and tags.get(Tiff.PLANAR_CONFIGURATION) == 2):
        if Tiff.TILEOFFSETS in tags or bits < 16:
            raise LivefxError("this layout of TIFF is not supported. Save it as 8- or 16-bit RGB")
        file.seek(0)
        deep.decode(raster, "tiff", file.read())
    else:
        raster.dpi = _dpi(image.info.get("dpi"))
        if image.mode == "F" and (tile := image.tile[0]).codec_name == "libtiff" and isinstance(tile.args, tuple):
            image.tile = [tile._replace(args=("F;32NF", *tile.args[1:]))]  # libtiff has swapped the bytes already
        if wide_colour:
            _take_both_bytes(raster, file)
        else:
            _take_samples(raster, image)
        if image.mode == "LAB":
            raster.icc = None
        if bits > 8 and image.mode.startswith("I"):
            signed = tags.get(Tiff.SAMPLEFORMAT, (1,))[0] == 2
            raster.depth, raster.peak = bits, 2 ** (bits - signed) - 1
            if bits == 32 and not signed:
                raster.colour = raster.colour.view(np.uint32)
            if tags.get(Tiff.PHOTOMETRIC_INTERPRETATION) == 0:  # Pillow inverts "white is zero" only up to 8 bits
                raster.colour = raster.peak - raster.colour
        if raster.dpi and raster.orientation >= 5:
            raster.dpi = raster.dpi[::-1]
        _note_turned(raster)  # Pillow has turned it.
    raster.premultiplied = bits > 8 and tags.get(Tiff.EXTRASAMPLES, ())[:1] == (1,)


def _take_both_bytes(raster: Raster, file: BinaryIO) -> None:
    """Read 16-bit colour TIFF in two passes, since FFmpeg knows neither tiles nor BigTIFF.

    Pillow keeps the high byte of each sample. Told the opposite byte order, it keeps the low one.
    """
    samples = None
    for orders in ({"N": "L"}, {"N": "B", "L": "B", "B": "L"}):  # N is native, which is little-endian
        image = open_image(file, "TIFF")
        for index, tile in enumerate(image.tile):
            assert isinstance(tile.args, tuple)
            layout, *rest = tile.args
            layout = layout[:-1].upper() + orders.get(layout[-1], layout[-1])  # "RGBa" would divide by alpha
            image.tile[index] = tile._replace(args=(layout, *rest))
        if samples is None:
            samples = np.left_shift(np.asarray(image), 8, dtype=np.uint16)
        else:
            samples |= np.asarray(image)
    assert samples is not None
    raster.set_samples(samples, has_alpha=image.mode == "RGBA")
    raster.depth, raster.peak = 16, 65535


def _read_items(raster: Raster, file: BinaryIO) -> Items:
    items = Items(file)
    check_size(*items.size(items.primary))
    if nclx := items.nclx():
        raster.cicp = nclx[:2]
    return items


def _avif(raster: Raster, file: BinaryIO, notify: Notify) -> None:
    items = _read_items(raster, file)
    data = file.read()
    try:
        image = open_image(io.BytesIO(data), "AVIF")
    except Exception:  # a damaged EXIF block stops Pillow, unless its item is given an unknown type
        data = data.replace(items.directory, items.directory.replace(b"Exif", b"skip"), 1)
        image = open_image(io.BytesIO(data), "AVIF")
        notify(exif.DAMAGED)
    _take_metadata(raster, image, notify)  # Pillow reports the container's rotation as EXIF orientation
    raster.metadata = Metadata.read(notify, [image.info.get("xmp")], None, items.attachments())
    if items.av1_depth() == 8:
        _take_samples(raster, image)
        return
    try:
        deep.decode_avif(raster, data, items)
    except Exception:  # a layout or matrix that only libavif knows; if it is damage, libavif fails too
        _take_samples(raster, image)
        notify(f"this kind of {items.av1_depth()}-bit AVIF was read with 8-bit precision.")


def _heic(raster: Raster, file: BinaryIO, notify: Notify) -> None:
    import pillow_heif

    items = _read_items(raster, file)
    pictures = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
    picture = pictures[pictures.primary_index]
    _mention_others(len(pictures) > 1, notify)
    # A copy, because older releases of pillow-heif free the samples along with the picture.
    raster.set_samples(np.array(picture), has_alpha=picture.has_alpha)
    raster.premultiplied, raster.icc = picture.premultiplied_alpha, picture.info.get("icc_profile")
    if raster.colour.itemsize > 1:  # the samples come shifted to the top of 16 bits
        raster.depth = picture.info["bit_depth"]
        raster.peak = 65536 - (1 << (16 - raster.depth))
    exif.read_exif(raster, lambda: exif.parse(picture.info.get("exif") or b""), notify)
    blocks = [each["data"] for each in picture.info.get("metadata", ()) if each["type"] == "iptc"]
    raster.metadata = Metadata.read(notify, [picture.info.get("xmp")], b"".join(blocks), items.attachments())
    _note_turned(raster)  # libheif has made the container's turn, which EXIF only repeats


def _note_turned(raster: Raster) -> None:
    """Record that the decoder has already turned the samples upright."""
    raster.metadata = raster.metadata.moved(Placement(raster.orientation))
    raster.orientation = 1
