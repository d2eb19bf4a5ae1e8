"""More than 8 bits a channel, through FFmpeg, where Pillow would drop the rest.

`av` is imported only in these functions: loaded before `cv2`, it hangs a caller's `imshow`.
"""

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from livefx.files.stills.heif import Items
from livefx.files.stills.still import Floats, Raster, Samples, bands

if TYPE_CHECKING:
    from av import VideoFrame

# The weights of red and blue in luma, by H.273 matrix code. Unspecified means BT.601.
_BT601 = (0.299, 0.114)
_LUMA = {1: (0.2126, 0.0722), 2: _BT601, 5: _BT601, 6: _BT601, 7: (0.212, 0.087), 9: (0.2627, 0.0593)}


def _planes(frame: "VideoFrame", dtype: str, channels: int = 1) -> list[Samples]:
    """Return HxWxC views of the frame's planes, without their padding."""
    rows = [np.frombuffer(memoryview(plane), dtype).reshape(plane.height, -1) for plane in frame.planes]
    return [
        samples[:, : plane.width * channels].reshape(plane.height, plane.width, channels)
        for samples, plane in zip(rows, frame.planes, strict=True)
    ]


def decode(raster: Raster, codec: str, data: bytes) -> None:
    """Give the raster the samples of a 16-bit or float PNG or TIFF file."""
    import av

    decoder: Any = av.CodecContext.create(codec, "r")
    frame = (decoder.decode(av.Packet(data)) or decoder.decode(None))[0]
    layout = frame.format
    channels, bits = len(layout.components), layout.components[0].bits
    if bits not in (16, 32) or layout.is_bayer or layout.name.startswith("yuv") or "f16" in layout.name:
        raise ValueError(f"samples of the kind {layout.name} are not supported")
    dtype = (">" if layout.is_big_endian else "<") + ("u2" if bits == 16 else "f4")
    if len(frame.planes) > 1:
        green, blue, red, *alpha = _planes(frame, dtype)
        samples = np.concatenate([red, green, blue, *alpha], axis=-1)
    else:
        (samples,) = _planes(frame, dtype, channels)
    raster.set_samples(samples, has_alpha=channels in (2, 4))
    raster.depth, raster.peak = bits, 65535 if bits == 16 else 1


def encode_png(samples: Samples) -> bytes:
    """Encode HxWxC 16-bit samples as a PNG file."""
    import av

    height, width, channels = samples.shape
    frame = av.VideoFrame(width, height, ("gray16be", "ya16be", "rgb48be", "rgba64be")[channels - 1])
    _planes(frame, ">u2", channels)[0][:] = samples
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, frame.format.name
    encoder.options = {"pred": "paeth", "compression_level": "3"}
    return b"".join(bytes(packet) for packet in encoder.encode(frame) + encoder.encode(None))


def decode_avif(raster: Raster, data: bytes, items: Items) -> None:
    """Give the raster the samples of a 10- or 12-bit AVIF file. It is left as it was if that fails."""
    import av

    with av.open(io.BytesIO(data), "r") as container:
        frames = {}
        for packet in container.demux(*container.streams.video):
            if packet.size and packet.stream.id not in frames:
                decoder: Any = av.CodecContext.create("libdav1d", "r")
                frames[packet.stream.id] = (decoder.decode(packet) or decoder.decode(None))[0]

    first = frames[items.tiles(items.primary)[0]]
    nclx = items.nclx() or (first.color_primaries, first.color_trc, first.colorspace, first.color_range == 2)
    colour = _assemble(items, items.primary, frames, *nclx[2:])
    alpha = None
    if (item := items.alpha()) is not None:
        alpha = _assemble(items, item, frames, None, frames[items.tiles(item)[0]].color_range == 2).reshape(
            colour.shape[:2]
        )
    raster.colour, raster.alpha, raster.cicp = colour, alpha, nclx[:2]
    raster.depth, raster.peak, raster.premultiplied = items.av1_depth(), 65535, items.premultiplied()


def _assemble(items: Items, item: int, frames: dict[int, "VideoFrame"], matrix: int | None, full: bool) -> Samples:
    """Join an item's tiles into one 16-bit picture. Without a matrix, only luma is taken."""
    width, height = items.size(item)
    tiles = [frames[tile] for tile in items.tiles(item)]
    first = tiles[0]
    bits, columns = first.format.components[0].bits, -(-width // first.width)
    grids = [_planes(tile, "<u2" if bits > 8 else "u1") for tile in tiles]
    luma, *chroma = (
        np.block([[tile[index][..., 0] for tile in grids[at : at + columns]] for at in range(0, len(grids), columns)])
        for index in range(1 if matrix is None else len(first.planes))
    )
    chroma = [_enlarge(plane, luma.shape) for plane in chroma]
    step, peak = 1 << (bits - 8), (1 << bits) - 1
    black, luma_span, chroma_span = (0, peak, peak) if full else (16 * step, 219 * step, 224 * step)
    picture = np.empty((*luma.shape, 1 + len(chroma)), np.uint16)
    for rows in bands(picture):
        channels = [y := (luma[rows].astype(np.float32) - black) / luma_span]
        if chroma and matrix:
            kr, kb = _LUMA[matrix]
            cb, cr = ((plane[rows] - 128 * step) / chroma_span for plane in chroma)
            red, blue = y + 2 * (1 - kr) * cr, y + 2 * (1 - kb) * cb
            channels = [red, (y - kr * red - kb * blue) / (1 - kr - kb), blue]
        elif chroma:  # matrix 0: the planes are green, blue and red
            blue, red = ((plane[rows] - black) / luma_span for plane in chroma)
            channels = [red, y, blue]
        picture[rows] = np.rint(np.clip(np.stack(channels, axis=-1), 0, 1) * 65535)
    return picture[:height, :width]


def _enlarge(plane: Samples, shape: tuple[int, ...]) -> Floats:
    """Enlarge a chroma plane to the size of the luma plane."""
    from PIL import Image

    size = tuple(have if have == want else 2 * have for have, want in zip(plane.shape, shape, strict=True))
    image = Image.fromarray(plane.astype(np.float32)).resize((size[1], size[0]), Image.Resampling.BILINEAR)
    return np.asarray(image)[: shape[0], : shape[1]]
