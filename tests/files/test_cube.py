import random
import subprocess

import numpy as np
import pytest

from livefx.errors import LivefxError
from livefx.files.cube import cube_text, parse_cube, read_cube

CORNERS = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n0 0 1\n1 0 1\n0 1 1\n1 1 1\n"
SHAPED = "LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE -1 3\nLUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 4\n-.5 0 0\n4 4 4e1\n" + CORNERS


def identity(size):
    return np.indices((size,) * 3)[::-1].reshape(3, -1) / (size - 1)


def test_a_shaper_and_its_lattice_each_have_their_range():
    cube = parse_cube(SHAPED, "x")
    assert cube.curves.values.tolist() == [[-0.5, 0, 0], [4, 4, 40]]
    assert (cube.curves.low.tolist(), cube.curves.high.tolist()) == ([-1] * 3, [3] * 3)
    assert (cube.lattice.low.tolist(), cube.lattice.high.tolist()) == ([0] * 3, [4] * 3)
    assert np.array_equal(cube.lattice.values.T, identity(2))


def test_untidy_writing_reads_like_tidy():
    header = '# note\n\n title "No. #1 of 2 3 4"\nDomain_Max\t1 2 3 # per channel\n\tlut_3d_size  2 \n'
    cube = parse_cube(header + CORNERS.replace(" ", "\t\u00a0").replace("\n", " # row\n\n"), "x")
    assert cube.curves is None
    assert cube.lattice.high.tolist() == [1, 2, 3]
    assert np.array_equal(cube.lattice.values.T, identity(2))


def test_video_range_flags_move_black_and_white_to_64_and_940():
    curves = parse_cube("LUT_1D_SIZE 2\nLUT_IN_VIDEO_RANGE\nLUT_OUT_VIDEO_RANGE\n0 0 0\n1 1 1", "x").curves
    assert (np.array([0, 1]) - curves.low[0]) / (curves.high[0] - curves.low[0]) * 1023 == pytest.approx([64, 940])
    assert np.interp([64, 940], [0, 1023], curves.values[:, 0]) == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": expected LUT_3D_SIZE or LUT_1D_SIZE"),
        ("<html>", "line 1: expected LUT_3D_SIZE.*'<html>'"),
        ("#\nLUT_3D_SIZE 145", "line 2: .* 2 to 144"),
        ("LUT_1D_SIZE 65537", "line 1: .* 2 to 65,536"),
        ("LUT_3D_SIZE 1", "line 1: .* 2 to 144"),
        ("LUT_3D_SIZE 2.5", "line 1: .*whole number"),
        ("LUT_3D_SIZE", "line 1: .*one number after LUT_3D_SIZE, but found nothing"),
        ("LUT_3D_SIZE 2\nLUT_3D_SIZE 3", "line 2: .*line 1 gives another"),
        ("LUT_3D_SIZE 2\nDOMAIN_MAXI 1 1 1", "line 2: .*keyword.*DOMAIN_MAXI"),
        ("LUT_3D_SIZE 2\n0 0", "line 2: expected three numbers"),
        ("LUT_3D_SIZE 2\n0,5 0,5 0,5", "line 2: .*decimal points"),
        ("LUT_3D_SIZE 2\n0 0 1e99", "line 2: .*within"),
        ("LUT_3D_SIZE 3\n" + CORNERS, "line 9: expected 27 rows for LUT_3D_SIZE 3.* after 8"),
        ("LUT_3D_SIZE 2\n" + CORNERS * 2, "line 10: .*end after the 8 rows"),
        ("LUT_3D_SIZE 2\n" + CORNERS + "LUT_1D_SIZE 2", "line 10: .*before the first row"),
        ("LUT_3D_SIZE 2\nDOMAIN_MIN 0 1 0\n" + CORNERS, "line 2: .*minimum to be below"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named_with_its_line(text, message):
    with pytest.raises(LivefxError, match=rf"^mine\.cube.*{message}"):
        parse_cube(text, "mine.cube")


@pytest.mark.parametrize("mistake", ["0 nan 0", "0 0", "0 0 0 0", "0 0 1e38"])
def test_a_mistake_deep_in_a_long_file_has_the_right_line(mistake):
    lines = cube_text(identity(21), 21, "long").split("\n")
    lines.insert(3000, "")
    lines[6000] = mistake
    with pytest.raises(LivefxError, match="line 6001: "):
        parse_cube("\n".join(lines), "x")


def test_damaged_files_raise_nothing_but_our_error(tmp_path):
    chance = random.Random(1)
    scraps = [b"\n", b" ", b"-", b"e", b"9" * 400, b"nan", b"#", b"\0", b"\xff\xfe", b"\r", b"1e-320", "٣".encode()]
    scraps += [b"DOMAIN_MIN 1 1 1\n", b"LUT_OUT_VIDEO_RANGE\n", b"1e37", b""]
    loaded = 0
    for _ in range(1500):
        data = bytearray(SHAPED.encode(chance.choice(["utf-8"] * 5 + ["utf-16"])))
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(data))
            data[place : place + chance.randint(0, 3)] = chance.choice(scraps)
        (tmp_path / "x.cube").write_bytes(data)
        try:
            cube = read_cube(tmp_path / "x.cube")
        except LivefxError as error:
            assert "x.cube" in str(error) and str(error).isprintable()
        else:
            loaded += 1
            assert np.isfinite(cube.lattice.values).all() and (cube.lattice.low < cube.lattice.high).all()
    assert 20 < loaded < 1000


AWKWARD = 'My "look"\nLUT_3D_SIZE 9\r\u2028\0\udcff' + "é" * 600


def test_what_is_written_reads_back_whatever_the_title_holds():
    values = np.random.default_rng(1).random((3, 21**3))
    text = cube_text(values, 21, AWKWARD, ["two\nlines", AWKWARD])
    header = [line for line in text.splitlines() if line[0] != "#"][:2]
    assert header[0].startswith("TITLE \"My 'look' LUT_3D_SIZE 9 é") and header[1] == "LUT_3D_SIZE 21"
    assert max(map(len, text.encode().splitlines())) < 250
    assert np.abs(parse_cube(text, "x").lattice.values.T - values).max() < 1e-6


@pytest.fixture
def rotation(tmp_path):
    """A file that turns red, green, blue into green, blue, red."""
    text = cube_text(identity(5)[[1, 2, 0]], 5, AWKWARD, ["two\nlines", AWKWARD])
    (tmp_path / "turn.cube").write_text(text, encoding="utf-8")
    return tmp_path / "turn.cube"


def test_ffmpeg_reads_what_is_written(rotation, need):
    need("ffmpeg")
    command = "ffmpeg -v error -f rawvideo -pix_fmt rgb24 -s 1x1 -i - -vf lut3d=turn.cube -f rawvideo -"
    done = subprocess.run(command.split(), input=bytes([10, 90, 200]), cwd=rotation.parent, capture_output=True)
    assert list(done.stdout) == pytest.approx([90, 200, 10], abs=1), done.stderr


def test_opencolorio_reads_what_is_written(rotation):
    ocio = pytest.importorskip("PyOpenColorIO")
    processor = ocio.Config.CreateRaw().getProcessor(ocio.FileTransform(str(rotation))).getDefaultCPUProcessor()
    assert processor.applyRGB([0.1, 0.4, 0.8]) == pytest.approx([0.4, 0.8, 0.1], abs=1e-5)
