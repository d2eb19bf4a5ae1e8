"""Formats, orientation, metadata and refusals."""

import os
import struct
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageOps

from livefx.errors import LivefxError, UsageError
from livefx.files.stills import STILL_ENDINGS, Still, is_still, png, read_still, write_still

pytestmark = pytest.mark.filterwarnings("error")
PHOTO, GPS = 0x8769, 0x8825


def ramps(width=64, height=48):
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    return (0.1 + 0.8 * np.dstack([x, y, (1 - x) * y])).astype(np.float32)


def noise(channels, peak=255):
    return np.random.default_rng(1).integers(0, peak + 1, (21, 35, channels)).astype("u1" if peak == 255 else "u2")


def camera_exif(orientation=1):
    exif = Image.Exif()
    exif.update({271: "Maker", 274: orientation, 315: "Zoë Ж".encode()})
    exif[PHOTO] = {0x9003: "2020:01:02 03:04:05", 0xA001: 0xFFFF, 0xA002: 4000}
    exif[GPS] = {1: "N", 2: (51.0, 30.0, 0.0)}
    return exif.tobytes()


def save(path, pixels, **options):
    image = Image.fromarray(np.rint(pixels * 255).astype(np.uint8))
    if path.suffix == ".heic":
        pillow_heif.encode(image.mode, image.size, image.tobytes(), path, quality=95, **options)
    else:
        image.save(path, **({} if path.suffix == ".tif" else {"quality": 95}), **options)
    return path


def through(still, folder, ending):
    notices = []
    write_still(still, folder / "out.part", ending, notices.append)
    assert is_still(folder / "out.part")
    return read_still(folder / "out.part", notices.append), " ".join(notices)


@pytest.mark.parametrize("ending", [".jpg", ".png", ".webp", ".tif", ".avif", ".heic"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_turned_upright_once(tmp_path, ending, orientation):
    expected = ImageOps.exif_transpose(Image.open(save(tmp_path / "e.png", ramps(), exif=camera_exif(orientation))))
    still = read_still(save(tmp_path / f"a{ending}", ramps(), exif=camera_exif(orientation)))
    assert still.rgb.dtype == np.float32 and still.rgb.flags.c_contiguous
    assert np.abs(still.rgb - np.asarray(expected) / 255).mean() < 0.01
    exif = Image.Exif()
    exif.load(still.exif)
    assert (exif[274], exif[271]) == (1, "Maker")


@pytest.mark.parametrize("ending", STILL_ENDINGS)
@pytest.mark.parametrize("depth", [8, 16])
def test_each_format_keeps_what_it_can_and_names_the_rest(tmp_path, ending, depth):
    source = read_still(save(tmp_path / "a.jpg", ramps(65, 47), exif=camera_exif()))
    source = replace(source, alpha=ramps(65, 47)[..., 0], depth=depth)
    result, notices = through(source, tmp_path, ending.upper())

    kept = min(depth, {".png": 16, ".tif": 16, ".tiff": 16, ".heic": 10, ".heif": 10}.get(ending, 8))
    assert result.depth == kept and ("bits a channel" in notices) == (kept < depth)
    if ending in (".jpg", ".jpeg", ".bmp"):
        assert result.alpha is None and "white" in notices
        assert np.abs(result.rgb - (1 - (1 - source.rgb) * source.alpha[..., None])).mean() < 0.01
    else:
        assert np.abs(result.rgb - source.rgb).mean() < 0.01 and np.abs(result.alpha - source.alpha).mean() < 0.01
    if ending == ".bmp":
        assert "EXIF" in notices
        return
    exif = Image.Exif()
    exif.load(result.exif)
    assert exif[315].encode("latin-1").decode() == "Zoë Ж"
    assert exif.get_ifd(PHOTO) == {0x9003: "2020:01:02 03:04:05", 0xA001: 1}
    assert exif.get_ifd(GPS)[2] == (51, 30, 0)


@pytest.mark.parametrize("ending", [".png", ".tif"])
@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_lossless_formats_are_exact_and_ffmpeg_agrees(tmp_path, ending, depth, channels):
    import av

    samples = np.tile(noise(channels, 2**depth - 1), (10, 20, 1))  # several TIFF strips
    values = samples / np.float32(2**depth - 1)
    rgb = values[..., :3] if channels > 2 else values[..., :1].repeat(3, axis=2)
    source = Still(rgb, None if channels % 2 else values[..., -1], depth, grey=channels < 3, dpi=(300, 300))
    result, notices = through(source, tmp_path, ending)
    assert np.array_equal(result.rgb, rgb) and np.array_equal(result.alpha, source.alpha)
    if (ending, depth, channels) == (".tif", 16, 2):
        samples, channels = samples[..., [0, 0, 0, 1]], 4
    assert (result.depth, result.grey, notices) == (depth, channels < 3, "")
    assert result.dpi == pytest.approx((300, 300), abs=0.1)
    with av.open(tmp_path / "out.part") as container:
        frame = next(container.decode())
    dtype = f"{'>' if frame.format.is_big_endian else '<'}u{depth // 8}"
    rows = np.frombuffer(frame.planes[0], dtype).reshape(frame.height, -1)
    assert np.array_equal(rows[:, : frame.width * channels].reshape(samples.shape), samples)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("kind", "channels", "layout"),
    [
        ("u2", 3, "tiled"),
        ("u2", 4, "strip"),
        ("u2", 3, "planar"),
        ("u2", 2, "strip"),
        ("f4", 1, "strip"),
        ("f4", 3, "strip"),
    ],
)
def test_deep_tiff_layouts(tmp_path, order, kind, channels, layout):
    values = noise(channels, 65535)[:16, :32] / 65535
    samples = (np.rint(values * 65535) if kind == "u2" else values).astype(order + kind)
    pieces = {"strip": [samples], "tiled": np.hsplit(samples, 2), "planar": np.dsplit(samples, channels)}[layout]
    count, size = len(pieces), pieces[0].nbytes
    offsets, lengths = tuple(range(1024, 1024 + count * size, size)), (size,) * count
    tags = Image.Exif()
    tags.endian = order
    tags.update({256: 32, 257: 16, 258: (8 * samples.itemsize,) * channels, 259: 1, 262: 1 + (channels > 2), 274: 6})
    tags.update({277: channels, 284: 1 + (layout == "planar"), 339: (1 if kind == "u2" else 3,) * channels})
    tags.update({} if channels % 2 else {338: 2})
    if layout == "tiled":
        tags.update({322: 16, 323: 16, 324: offsets, 325: lengths})
    else:  # Pillow counts these offsets from the end of the header
        tags.update({273: tuple(offset - 1024 for offset in offsets), 278: 16, 279: lengths})
    header = tags.tobytes()[6:].ljust(1024 * (layout == "tiled"))
    (tmp_path / "a.tif").write_bytes(header + b"".join(piece.tobytes() for piece in pieces))
    still = read_still(tmp_path / "a.tif")
    assert np.abs(still.rgb - np.rot90(values[..., : 3 if channels > 2 else 1], -1)).max() < 1e-6


def test_grey_source_that_gained_colour_is_written_in_colour(tmp_path):
    result, _ = through(Still(ramps(), grey=True), tmp_path, ".png")
    assert np.abs(result.rgb - ramps()).max() < 0.51 / 255


@pytest.mark.parametrize("ending", STILL_ENDINGS)
def test_one_pixel(tmp_path, ending):
    result, _ = through(Still(np.full((1, 1, 3), 0.6, np.float32)), tmp_path, ending)
    assert result.rgb == pytest.approx(np.full((1, 1, 3), 0.6), abs=0.02)


def test_ten_bit_heic_is_finer_than_eight(tmp_path):
    grey = np.linspace(0.5, 0.52, 128, dtype=np.float32)[None, :, None] * np.ones((64, 1, 3), np.float32)
    result, _ = through(Still(grey, depth=10), tmp_path, ".heic")
    assert len(np.unique(result.rgb[..., 1])) > 12 and np.abs(result.rgb - grey).mean() < 0.001


@pytest.mark.parametrize("ending", [".png", ".gif"])
def test_palette_with_transparency(tmp_path, ending):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([255, 0, 0, 0, 0, 255])
    image.save(path := tmp_path / f"a{ending}", transparency=1)
    still = read_still(path)
    assert is_still(path) and still.rgb.tolist() == [[[1, 0, 0], [0, 0, 1]]] and still.alpha.tolist() == [[1, 0]]


@pytest.mark.parametrize("grey", [False, True])
def test_sixteen_bit_png_with_a_transparent_colour(tmp_path, grey):
    rgb = np.array([[[1000] * 3, [1001] * 3]], np.float32) / 65535
    write_still(Still(rgb, depth=16, grey=grey), path := tmp_path / "a.png", ".png")
    data = path.read_bytes()
    path.write_bytes(data[:33] + png.chunk(b"tRNS", (1000).to_bytes(2) * (1 if grey else 3)) + data[33:])
    still = read_still(path)
    assert np.array_equal(still.rgb, rgb) and still.alpha.tolist() == [[0, 1]]


@pytest.mark.parametrize("ending", [".png", ".tif", ".bmp"])
def test_one_bit(tmp_path, ending):
    Image.fromarray(np.array([[True, False]])).save(path := tmp_path / f"a{ending}")
    assert read_still(path).rgb.tolist() == [[[1, 1, 1], [0, 0, 0]]]


def test_animations_and_other_files_are_not_stills(tmp_path):
    first, second = Image.new("RGB", (8, 8), "red"), Image.new("RGB", (8, 8), "blue")
    for name in ("a.gif", "a.png", "a.avif", "a.mpo", "a.tif"):
        first.copy().save(tmp_path / name, save_all=True, append_images=[second.copy()])
    (tmp_path / "video.jpg").write_bytes(b"\0\0\0\x18ftypisom" + bytes(40))
    (tmp_path / "text.bmp").write_text("BMW and other makers of cars")
    assert {path.name for path in [*tmp_path.iterdir(), tmp_path, tmp_path / "no"] if is_still(path)} == {
        "a.mpo",
        "a.tif",
    }
    notices = []
    assert read_still(tmp_path / "a.mpo", notices.append).rgb[0, 0, 0] > 0.9 and not notices
    assert read_still(tmp_path / "a.tif", notices.append).rgb[0, 0, 0] == 1 and "only the first" in notices[0]


@pytest.mark.parametrize("ending", [".jpg", ".png", ".webp", ".tif", ".avif", ".heic", ".bmp"])
@pytest.mark.parametrize("share", [0.1, 0.7])
@pytest.mark.parametrize("depth", [8, 16])
def test_truncated_file_is_named(tmp_path, capfd, ending, share, depth):
    write_still(Still(noise(3) / np.float32(255), depth=depth), path := tmp_path / "cut", ending)
    os.truncate(path, int(path.stat().st_size * share))
    assert is_still(path)
    with pytest.raises(LivefxError, match=r"^cannot read .*cut: .*truncated.*\.$"):
        read_still(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "(No such|not found)"), (b"", "empty"), (b"hello", "not a JPEG")]
)
def test_unreadable_file_is_named(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(LivefxError, match=rf"a\.png: .*{cause}"):
        read_still(tmp_path / "a.png")


@pytest.mark.parametrize("side", [14200, 30000])
@pytest.mark.parametrize("ending", [".png", ".jpg", ".bmp", ".gif", ".tif", ".heic", ".avif"])
def test_over_the_limit_is_refused_from_the_header(tmp_path, ending, side):
    data = (path := save(tmp_path / f"a{ending}", ramps(80, 64))).read_bytes()
    if ending == ".png":
        data = data[:8] + png.chunk(b"IHDR", struct.pack(">II", side, side) + data[24:29]) + data[33:]
    elif ending == ".tif":
        for tag, old in ((256, 80), (257, 64)):
            data = data.replace(struct.pack("<HHII", tag, 4, 1, old), struct.pack("<HHII", tag, 4, 1, side))
    else:
        layout = {".jpg": ">HH", ".bmp": "<II", ".gif": "<HH"}.get(ending, ">II")
        old = struct.pack(layout, *((64, 80) if ending == ".jpg" else (80, 64)))
        data = data.replace(old, struct.pack(layout, side, side), 1)
    path.write_bytes(data)
    limit = Image.MAX_IMAGE_PIXELS
    assert is_still(path)
    with pytest.raises(LivefxError, match="200 megapixels"):
        read_still(path)
    assert limit == Image.MAX_IMAGE_PIXELS


def test_pillows_own_limit_does_not_apply(tmp_path, monkeypatch):
    path = save(tmp_path / "a.tif", ramps())
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert read_still(path).rgb.shape == (48, 64, 3) and Image.MAX_IMAGE_PIXELS == 10


@pytest.mark.parametrize("ending", [".jpg", ".png", ".webp", ".avif", ".heic"])
@pytest.mark.parametrize("damage", [b"XX\0*\0\0\0\x08", b"MM\0*\0\xff\0\x08"])
def test_damaged_exif_gives_a_notice(tmp_path, ending, damage):
    data = (path := save(tmp_path / f"a{ending}", ramps(), exif=camera_exif())).read_bytes()
    path.write_bytes(data.replace(b"MM\0*\0\0\0\x08", damage))
    notices = []
    assert np.abs(read_still(path, notices.append).rgb - ramps()).mean() < 0.01
    assert len(notices) == 1 and "EXIF" in notices[0]


def test_exif_too_long_for_jpeg_loses_only_the_maker_note(tmp_path):
    exif = Image.Exif()
    exif.update({271: "Maker", PHOTO: {0x927C: bytes(70000)}})
    result, notices = through(Still(ramps(), exif=exif.tobytes()), tmp_path, ".jpg")
    assert b"Maker" in result.exif and "maker note" in notices


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize("ending", [".jpg", ".png", ".tif", ".heic", ".avif"])
def test_any_file_name(tmp_path, ending):
    path = tmp_path / os.fsdecode("12:30 %03d 写真".encode() + b"\xff")
    write_still(Still(ramps(), depth=16), path, ending)
    assert is_still(path) and np.abs(read_still(path).rgb - ramps()).mean() < 0.01


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("ending", STILL_ENDINGS)
def test_full_disk_passes_up(ending):
    with pytest.raises(OSError, match="No space"):
        write_still(Still(ramps()), Path("/dev/full"), ending)


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(LivefxError, match="16383"):
        write_still(Still(ramps(16384, 1)), tmp_path / "a", ".webp")
    with pytest.raises(UsageError, match="jpg"):
        write_still(Still(ramps()), tmp_path / "a", ".jpgg")


def test_libraries_load_only_when_needed(tmp_path):
    script = """
import sys, pathlib, livefx.files.stills as stills
assert not {"PIL", "pillow_heif"} & set(sys.modules)
path = pathlib.Path(sys.argv[1])
for ending in (".png", ".tif", ".jpg"):
    stills.write_still(stills.read_still(path), path, ending)
assert not {"av", "cv2", "pillow_heif"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, save(tmp_path / "a.jpg", ramps())], check=True)


def test_real_files(media):
    assert not any(is_still(path) for path in (media / "video").iterdir())
    for path in (media / "stills").iterdir():
        notices = []
        assert is_still(path) and read_still(path, notices.append).rgb.std() > 0.05 and not notices
    assert read_still(media / "stills/landscape_exif6.jpg").rgb.shape == (1200, 1800, 3)
