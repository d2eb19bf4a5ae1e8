"""Colour profiles and deep samples, against Little CMS and plain float64 arithmetic."""

import io
import struct
import subprocess
import zlib

import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageCms

from livefx.files.stills import Still, png, read_still, write_still

pytestmark = pytest.mark.filterwarnings("error")
CODES = np.random.default_rng(2).integers(0, 256, (32, 48, 3), np.uint8)
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
P3 = [(0.51512, 0.24120, -0.00105), (0.29198, 0.69225, 0.04189), (0.15710, 0.06657, 0.78407)]
ADOBE = [(0.60974, 0.31111, 0.01947), (0.20528, 0.62567, 0.06087), (0.14919, 0.06322, 0.74457)]
P3_TO_SRGB = np.array([[1.22494, -0.22494, 0], [-0.04206, 1.04206, 0], [-0.01964, -0.07864, 1.09827]])
BT2020_TO_SRGB = np.array([[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]])


def fixed(*values):
    return b"".join(struct.pack(">i", round(value * 65536)) for value in values)


def parametric(kind, *values):
    return b"para" + struct.pack(">IHH", 0, kind, 0) + fixed(*values)


def sampled(*points):
    return b"curv" + struct.pack(f">II{len(points)}H", 0, len(points), *points)


SRGB_CURVE = parametric(3, 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)


def profile(space, tags, connection=b"XYZ "):
    table, bodies, start = b"", b"", 132 + 12 * len(tags)
    for name, body in tags.items():
        table += struct.pack(">4sII", name, start + len(bodies), len(body))
        bodies += body + bytes(-len(body) % 4)
    head = struct.pack(">I4xI4s4s4s12x4s28x", start + len(bodies), 0x02100000, b"mntr", space, connection, b"acsp")
    return (head + fixed(0.9642, 1, 0.8249)).ljust(128, b"\0") + struct.pack(">I", len(tags)) + table + bodies


def matrix_profile(columns, curve):
    tags = {c + b"XYZ": b"XYZ \0\0\0\0" + fixed(*xyz) for c, xyz in zip((b"r", b"g", b"b"), columns, strict=True)}
    return profile(b"RGB ", tags | dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), curve))


def to_srgb(colour, matrix):
    light = np.clip(np.where(colour <= 0.04045, colour / 12.92, ((colour + 0.055) / 1.055) ** 2.4) @ matrix.T, 0, 1)
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def little_cms(image, icc):
    flags = ImageCms.Flags.NOOPTIMIZE
    return np.asarray(ImageCms.profileToProfile(image, io.BytesIO(icc), SRGB, 1, "RGB", flags=flags)) / 255


def ramps(width=64, height=64):
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    return 0.35 + 0.35 * np.dstack([x, y, (1 - x) * y])


def add_chunk(path, kind, body):
    data = path.read_bytes().replace(png.chunk(b"sRGB", b"\0"), b"")
    path.write_bytes(data[:33] + png.chunk(kind, body) + data[33:])


@pytest.mark.parametrize("ending", [".png", ".tif", ".webp"])
@pytest.mark.parametrize(
    "icc",
    [
        pytest.param(matrix_profile(P3, SRGB_CURVE), id="display-p3"),
        pytest.param(matrix_profile(ADOBE, sampled(563)), id="adobe-rgb"),
        pytest.param(matrix_profile(ADOBE, sampled(0, 9000, 30000, 65535)), id="sampled"),
        pytest.param(matrix_profile(P3, sampled()), id="linear"),
        pytest.param(matrix_profile(P3, parametric(0, 1.8)), id="para0"),
        pytest.param(matrix_profile(P3, parametric(1, 2, 1.1, -0.1)), id="para1"),
        pytest.param(matrix_profile(P3, parametric(2, 2, 1.05, -0.1, 0.05)), id="para2"),
        pytest.param(matrix_profile(P3, parametric(4, 2, 0.9, 0.05, 0.2, 0.1, 0.02, 0.01)), id="para4"),
    ],
)
def test_matrix_profiles_agree_with_little_cms(tmp_path, ending, icc):
    (image := Image.fromarray(CODES)).save(path := tmp_path / f"a{ending}", icc_profile=icc, lossless=True)
    still = read_still(path)
    assert np.abs(still.rgb - little_cms(image, icc)).max() < 1.5 / 255
    write_still(still, path, ending)
    with Image.open(path) as result:
        assert not result.info.get("icc_profile")


def test_grey_profile(tmp_path):
    icc = profile(b"GRAY", {b"kTRC": sampled(461)})
    (image := Image.fromarray(CODES[..., 0])).save(tmp_path / "a.png", icc_profile=icc)
    assert np.abs(read_still(tmp_path / "a.png").rgb - little_cms(image, icc)).max() < 1 / 255


@pytest.mark.parametrize("icc", [None, SRGB.tobytes()], ids=["untagged", "tagged"])
def test_srgb_round_trips_exactly(tmp_path, icc):
    Image.fromarray(CODES).save(path := tmp_path / "a.png", icc_profile=icc)
    write_still(read_still(path), path, ".png")
    assert np.array_equal(Image.open(path), CODES)


@pytest.mark.parametrize("ending", [".png", ".jpg", ".tif"])
@pytest.mark.parametrize(
    "icc",
    [b"nonsense", matrix_profile(P3, SRGB_CURVE)[:230], matrix_profile([(0, 0, 0)] * 3, SRGB_CURVE)],
    ids=["nonsense", "cut", "black"],
)
def test_damaged_profile_gives_a_notice(tmp_path, ending, icc):
    Image.fromarray(CODES).save(path := tmp_path / f"a{ending}", icc_profile=icc)
    notices = []
    with Image.open(path) as image:
        assert np.array_equal(np.rint(read_still(path, notices.append).rgb * 255), image)
    assert len(notices) == 1 and "profile" in notices[0]


@pytest.mark.parametrize("ending", [".jpg", ".tif"])
def test_cmyk_with_and_without_a_profile(tmp_path, ending):
    image = Image.new("CMYK", (16, 16), (255, 0, 0, 51))
    image.save(path := tmp_path / f"a{ending}")
    assert read_still(path).rgb[8, 8] == pytest.approx([0, 0.8, 0.8], abs=0.01)

    # A press on which only black ink shows: L* falls from 100 to 0 along K.
    ramp, corners = bytes(range(256)), bytes([255, 128, 128, 0, 128, 128] * 8)
    table = b"mft1\0\0\0\0\4\3\2\0" + fixed(*np.eye(3).flat) + ramp * 4 + corners + ramp * 3
    image.save(path, icc_profile=profile(b"CMYK", {b"A2B0": table}, b"Lab "))
    assert read_still(path).rgb[8, 8] == pytest.approx([0.778] * 3, abs=0.015)


def test_adobe_rgb_declared_only_in_exif(tmp_path):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    Image.fromarray(CODES).save(path := tmp_path / "a.jpg", exif=exif)
    still = read_still(path)
    assert np.abs(still.rgb - little_cms(Image.open(path), matrix_profile(ADOBE, sampled(563)))).max() < 1.5 / 255
    assert b"R03" not in still.exif


@pytest.mark.parametrize("kind", [b"iCCP", b"cICP"])
def test_sixteen_bits_survive_the_conversion(tmp_path, kind):
    write_still(Still(ramps().astype(np.float32), depth=16), path := tmp_path / "a.png", ".png")
    icc = b"P3\0\0" + zlib.compress(matrix_profile(P3, SRGB_CURVE))
    add_chunk(path, kind, icc if kind == b"iCCP" else bytes([12, 13, 0, 1]))
    assert np.abs(read_still(path).rgb - to_srgb(ramps(), P3_TO_SRGB)).max() < 0.1 / 255


@pytest.mark.parametrize(("gamma", "expected"), [(45455, 0.2), (100000, 0.4845)])
def test_png_gamma(tmp_path, gamma, expected):
    Image.new("RGB", (1, 1), (51, 51, 51)).save(path := tmp_path / "a.png")
    add_chunk(path, b"gAMA", struct.pack(">I", gamma))
    assert read_still(path).rgb[0, 0] == pytest.approx([expected] * 3, abs=1e-4)


@pytest.mark.parametrize(("transfer", "white"), [(16, 0.5807), (18, 0.75)])
def test_hdr_is_tone_mapped(tmp_path, transfer, white):
    levels = np.array([0, white, 1], np.float32)[None, :, None].repeat(3, axis=2)
    write_still(Still(levels, depth=16), path := tmp_path / "a.png", ".png")
    add_chunk(path, b"cICP", bytes([9, transfer, 0, 1]))
    notices = []
    assert read_still(path, notices.append).rgb[0, :, 1] == pytest.approx([0, 0.878, 0.99], abs=0.011)
    assert "HDR" in notices[0]


@pytest.mark.parametrize(("primaries", "matrix"), [(1, np.eye(3)), (12, P3_TO_SRGB), (9, BT2020_TO_SRGB)])
@pytest.mark.parametrize("depth", [8, 10, 12])
def test_heic_depth_and_primaries(tmp_path, monkeypatch, primaries, matrix, depth):
    monkeypatch.setattr(pillow_heif.options, "SAVE_HDR_TO_12_BIT", depth == 12)
    codes = np.rint(ramps() * (2**depth - 1)).astype(np.uint16)
    mode, samples = ("RGB", codes.astype(np.uint8)) if depth == 8 else ("RGB;16", codes << (16 - depth))
    tags = {"color_primaries": primaries, "transfer_characteristics": 13, "matrix_coefficients": 0}
    pillow_heif.encode(mode, (64, 64), samples.tobytes(), tmp_path / "a.heic", quality=-1, chroma=444, **tags)
    still = read_still(tmp_path / "a.heic")
    assert still.depth == depth and np.abs(still.rgb - to_srgb(codes / (2**depth - 1), matrix)).max() < 0.001


def test_tiled_heic(tmp_path):
    samples = np.rint(ramps(150, 100) * 255).astype(np.uint8)
    tags = {"color_primaries": 12, "transfer_characteristics": 13}
    pillow_heif.encode("RGB", (150, 100), samples.tobytes(), tmp_path / "a.heic", quality=95, tile_size=64, **tags)
    assert np.abs(read_still(tmp_path / "a.heic").rgb - to_srgb(samples / 255, P3_TO_SRGB)).mean() < 0.005


def encode_avif(path, colour, depth, full=True, alpha=None, primaries="bt709"):
    """Lossless 4:4:4 with the BT.709 matrix."""
    luma = colour @ [0.2126, 0.7152, 0.0722]
    step, peak = 2 ** (depth - 8), 2**depth - 1
    black, luma_span, chroma_span = (0, peak, peak) if full else (16 * step, 219 * step, 224 * step)
    chroma = [(colour[..., 2] - luma) / 1.8556, (colour[..., 0] - luma) / 1.5748]
    inputs = {"yuv444p": [black + luma * luma_span, *(128 * step + plane * chroma_span for plane in chroma)]}
    inputs |= {} if alpha is None else {"gray": alpha * peak}
    command, maps = ["ffmpeg", "-v", "error", "-y"], []
    for index, (layout, planes) in enumerate(inputs.items()):
        np.rint(planes).astype("<u2").tofile(raw := path.with_name(layout))
        command += ["-f", "rawvideo", "-s", "64x64", "-pix_fmt", f"{layout}{depth}le", "-i", raw]
        maps += ["-map", str(index)]
    tags = f"-color_range {'pc' if full else 'tv'} -color_primaries {primaries} -color_trc iec61966-2-1"
    tags += " -colorspace bt709 -c:v libaom-av1 -cpu-used 8 -crf 0 -aom-params lossless=1 -still-picture 1"
    if subprocess.run([*command, *maps, *tags.split(), path]).returncode:
        pytest.skip("this ffmpeg cannot write AVIF")
    return path


@pytest.mark.parametrize(("depth", "full", "with_alpha"), [(10, True, True), (10, False, False), (12, True, False)])
def test_deep_avif(tmp_path, need, depth, full, with_alpha):
    need("ffmpeg")
    alpha = ramps()[..., 1] if with_alpha else None
    still = read_still(encode_avif(tmp_path / "a.avif", ramps(), depth, full, alpha, "smpte432"))
    assert still.depth == depth and np.abs(still.rgb - to_srgb(ramps(), P3_TO_SRGB)).mean() < 0.6 / 2**depth
    assert np.abs(still.alpha - alpha).max() < 0.6 / 2**depth if with_alpha else still.alpha is None


def box(kind, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def test_deep_avif_in_tiles_and_turned(tmp_path, need):
    need("ffmpeg")
    whole, flags = ramps(128, 64), bytes(4)
    files = [encode_avif(tmp_path / "a.avif", half, 10).read_bytes() for half in np.hsplit(whole, 2)]
    bodies = [struct.pack(">4BHH", 0, 0, 0, 1, 120, 64), *(data.partition(b"mdat")[2] for data in files)]
    properties = [box(b"ispe", flags, struct.pack(">II", width, 64)) for width in (120, 64)]
    properties += [box(b"av1C", files[0].partition(b"av1C")[2][:4]), box(b"irot", b"\1")]
    kinds = list(enumerate([b"grid", b"av01", b"av01"], 1))

    def header(start):
        ends = np.cumsum([start, *map(len, bodies)])
        places = [struct.pack(">3HII", item, 0, 1, ends[item - 1], len(bodies[item - 1])) for item, _ in kinds]
        links = b"\0\0\0\3" + b"\0\1\2\1\x84" + b"\0\2\2\2\x83" + b"\0\3\2\2\x83"
        return box(b"ftyp", b"avif", flags, b"avifmif1miaf") + box(
            b"meta",
            flags,
            box(b"hdlr", bytes(8), b"pict", bytes(13)),
            box(b"pitm", flags, b"\0\1"),
            box(b"iloc", flags, b"\x44\0\0\3", *places),
            box(b"iinf", flags, b"\0\3", *(box(b"infe", b"\2\0\0\0", struct.pack(">H2x4sx", *k)) for k in kinds)),
            box(b"iref", flags, box(b"dimg", struct.pack(">4H", 1, 2, 2, 3))),
            box(b"iprp", box(b"ipco", *properties), box(b"ipma", flags, links)),
        )

    (tmp_path / "a.avif").write_bytes(header(len(header(0)) + 8) + box(b"mdat", *bodies))
    still = read_still(tmp_path / "a.avif")
    assert still.depth == 10 and np.abs(still.rgb - np.rot90(whole[:, :120])).max() < 1.5 / 1023


def test_real_display_p3(media):
    with Image.open(path := media / "stills/display_p3.jpg") as image:
        assert np.abs(read_still(path).rgb - little_cms(image, image.info["icc_profile"])).max() < 1.5 / 255
