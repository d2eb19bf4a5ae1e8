"""Hald images and .3dl files, as the `lut` effect applies them."""

import random
import subprocess

import numpy as np
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from livefx.color.pixels import floats
from livefx.effects import Lut
from livefx.errors import LivefxError
from livefx.files.lut_3dl import parse_3dl
from tests.pictures import scene

COLOURS = np.random.default_rng(1).integers(0, 256, (4000, 3)) / 255


def grade(rgb):
    return 0.05 + 0.7 * rgb**2 + 0.25 * rgb[..., [1, 2, 0]]


def lattice(size):
    """Graded, and indexed by blue, green, red."""
    return grade(np.indices((size,) * 3)[::-1].transpose(1, 2, 3, 0) / (size - 1))


def applied(path):
    Lut(file=path).apply(pixels := floats(COLOURS.T), None)
    return pixels.T


def text_3dl(size, white=4095, mesh=None, head="", tail="", scale=1):
    mesh = np.linspace(0, 1024, size).clip(0, 1023) if mesh is None else mesh
    rows = np.rint(lattice(size).swapaxes(0, 2).reshape(-1, 3) * white * scale)
    return head + "\n".join(" ".join(f"{each:.0f}" for each in row) for row in [mesh, *rows]) + "\n" + tail


def hald(level):
    return np.rint(lattice(level**2) * 255).astype(np.uint8).reshape(level**3, level**3, 3)


def by_ffmpeg(folder, arguments, deep=True):
    """It truncates its results, so they are up to one code low."""
    form, kind, peak = ("rgb48le", "<u2", 65535) if deep else ("rgb24", "u1", 255)
    raw = f"-f rawvideo -pix_fmt {form}"
    command = f"ffmpeg -v error {raw} -s 4000x1 -i - {arguments} {raw} -".split()
    data = np.rint(COLOURS * peak).astype(kind).tobytes()
    done = subprocess.run(command, input=data, cwd=folder, capture_output=True, check=True)
    return np.frombuffer(done.stdout, kind).reshape(-1, 3) / peak


FLAME = text_3dl(17)
FORMS = {
    "Flame": FLAME,
    "Lustre": text_3dl(17, head="# note\n3DMESH\nMesh 4 12\n", tail="\nLUT8\ngamma 1.0\n"),
    "10 bits": text_3dl(17, 1023),
    "16 bits, no mesh": text_3dl(18, 65535, mesh=[]),
    "shaper": text_3dl(9, mesh=np.linspace(0, 1, 12) ** 0.5 * 1023),
    "untidy": FLAME.replace(" ", " \t").replace("\n", " \r\n\r\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_3dl_agrees_with_opencolorio(form, tmp_path):
    ocio = pytest.importorskip("PyOpenColorIO")
    (path := tmp_path / "a.3DL").write_bytes(FORMS[form].encode())
    transform, expected = ocio.FileTransform(str(path), interpolation=ocio.INTERP_BEST), floats(COLOURS)
    ocio.Config.CreateRaw().getProcessor(transform).getDefaultCPUProcessor().applyRGB(expected)
    assert np.abs(applied(path) - expected).max() * 255 < 0.01
    assert form == "shaper" or np.abs(applied(path) - grade(COLOURS)).max() * 255 < 0.4


def test_a_3dl_agrees_with_ffmpeg(tmp_path, need):
    need("ffmpeg")
    (tmp_path / "a.3dl").write_text(FLAME)
    assert np.abs(applied(tmp_path / "a.3dl") - by_ffmpeg(tmp_path, "-vf lut3d=a.3dl")).max() * 255 < 0.1


@pytest.mark.parametrize(("size", "scale", "head"), [(2, 1, ""), (3, 1, ""), (5, 0.4, ""), (5, 0.1, "Mesh 2 12\n")])
def test_a_small_or_dark_3dl_keeps_its_values(size, scale, head):
    cube = parse_3dl(text_3dl(size, head=head, scale=scale), "x")
    assert cube.curves is None
    assert np.abs(cube.lattice.values - lattice(size).reshape(-1, 3) * scale).max() < 0.6 / 4095


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "line 4914: expected 4,913 rows, but the file has 4,912"),
        *((line, f"line 3000: expected three numbers.*'{line}'") for line in ("1 2", "nan 0 0", "1,2,3", "1 2 3 4")),
    ],
)
def test_a_mistake_in_a_3dl_is_named_with_its_line(line, words):
    lines = FLAME.split("\n")
    lines[2999] = line
    with pytest.raises(LivefxError, match=f"^mine.3dl, {words}"):
        parse_3dl("\n".join(lines), "mine.3dl")


def test_a_damaged_3dl_raises_nothing_but_our_error():
    chance, whole, loaded = random.Random(1), text_3dl(2), 0
    for _ in range(400):
        place, scrap = chance.randrange(len(whole)), chance.choice([*"\n -e.#<٣\xa0", "9" * 400, "inf", ""])
        try:
            cube = parse_3dl(whole[:place] + scrap + whole[place + chance.choice([0, 1, 2, 99]) :], "x.3dl")
        except LivefxError as error:
            assert "x.3dl" in str(error)
        else:
            loaded += bool(np.isfinite(cube.lattice.values).all()) or pytest.fail("not finite")
    assert 20 < loaded < 380


@pytest.mark.parametrize("form", ["rgb24", "rgb48be", "rgba", "gray"])
def test_a_hald_image_agrees_with_ffmpeg(form, tmp_path, need):
    need("ffmpeg")
    make = f"ffmpeg -v error -f lavfi -i haldclutsrc=5,format=rgb48le,curves=vintage -frames:v 1 -pix_fmt {form} a.png"
    subprocess.run(make.split(), cwd=tmp_path, check=True)
    theirs = by_ffmpeg(tmp_path, "-i a.png -filter_complex haldclut", deep := form == "rgb48be")
    assert np.abs((applied(tmp_path / "a.png") - theirs) * (65535 if deep else 255) - 0.5).max() < 0.55


@pytest.mark.parametrize("form", ["plain", "with a gamma tag", "beside a frame", "in tiles"])
def test_a_picture_gives_the_grade_that_it_holds(form, tmp_path):
    picture, tags = hald(4), PngInfo()
    if form == "with a gamma tag":
        tags.add(b"gAMA", (100_000).to_bytes(4))
    elif form == "beside a frame":
        picture = np.hstack([picture, scene((96, 64))])
    elif form == "in tiles":
        blues = picture.reshape(16, 16, 16, 3)
        picture = np.vstack([np.hstack(blues[row : row + 4]) for row in range(0, 16, 4)])
    Image.fromarray(picture).save(tmp_path / "a.png", pnginfo=tags)
    assert np.abs(applied(tmp_path / "a.png") - grade(COLOURS)).max() * 255 < 0.8


def test_what_is_no_hald_image_is_refused(tmp_path):
    Image.fromarray(scene((96, 54))).save(tmp_path / "small.png")
    Image.fromarray(scene((96, 54))).resize((768, 512)).save(tmp_path / "photo.jpg")
    Image.fromarray(scene((64, 64))).save(tmp_path / "whole.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "whole.png").read_bytes()[:200])
    for name, words in (
        ("small.png", "96x54"),
        ("photo.jpg", "768x512"),
        ("cut.png", "trunc"),
        ("gone.png", "No such"),
    ):
        with pytest.raises(LivefxError, match=f"{name}.*{words}"):
            Lut(file=tmp_path / name).prepare()
