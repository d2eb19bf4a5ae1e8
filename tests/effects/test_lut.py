import numpy as np
import pytest

from livefx.color.pixels import floats
from livefx.effects.lut import Lut
from livefx.errors import LivefxError, UsageError
from livefx.files.cube import cube_text

INVERT = "LUT_1D_SIZE 2\n1 1 1\n0 0 0\n"


def applied(effect, colours):
    pixels = floats(colours)
    effect.apply(pixels, floats([]))
    return pixels


def tetrahedral(lattice, colour):
    """`lattice` is indexed by red, green, blue."""
    position = colour * (len(lattice) - 1)
    corner = np.minimum(position.astype(int), len(lattice) - 2)
    fraction = position - corner
    result = lattice[tuple(corner)].copy()
    for axis in np.argsort(-fraction):
        before = lattice[tuple(corner)]
        corner[axis] += 1
        result += fraction[axis] * (lattice[tuple(corner)] - before)
    return result


def test_interpolation_is_tetrahedral_and_clipped_last(tmp_path):
    chance = np.random.default_rng(1)
    values = chance.uniform(-0.5, 1.5, (3, 4**3))
    (tmp_path / "x.cube").write_text(cube_text(values, 4, "random"))
    colours = np.hstack([chance.random((3, 500)), np.indices((5, 5, 5)).reshape(3, -1) / 4])  # ties and corners too
    expected = np.transpose([tetrahedral(values.reshape(3, 4, 4, 4).T, colour) for colour in colours.T])
    assert np.abs(applied(Lut(file=tmp_path / "x.cube"), colours) - expected.clip(0, 1)).max() < 1e-5


def test_real_files_agree_with_opencolorio(media):
    ocio = pytest.importorskip("PyOpenColorIO")
    colours = np.hstack([np.random.default_rng(1).random((3, 50_000)), np.indices((9, 9, 9)).reshape(3, -1) / 8])
    paths = sorted((media / "luts").glob("*.cube"))
    assert paths
    for path in paths:
        transform = ocio.FileTransform(str(path), interpolation=ocio.INTERP_BEST)
        expected = floats(colours.T)
        ocio.Config.CreateRaw().getProcessor(transform).getDefaultCPUProcessor().applyRGB(expected)
        assert np.abs(applied(Lut(file=path), colours) - expected.T.clip(0, 1)).max() * 255 < 0.01, path.name


def test_a_file_is_needed():
    with pytest.raises(UsageError, match=r"Lut\(file="):
        Lut().prepare()


def test_a_loaded_effect_outlives_its_file(tmp_path):
    path = tmp_path / "x.cube"
    path.write_text(INVERT)
    effect = Lut(file=path)
    effect.prepare()
    path.unlink()
    assert applied(effect.changed({"strength": 0.5}), [[0], [0.25], [1]]).tolist() == [[1], [0.75], [0]]
    for other in (Lut(file=path), effect.changed({"file": tmp_path / "y.cube"})):
        with pytest.raises(LivefxError, match="No such file"):
            other.prepare()


def test_an_edited_file_is_read_again(tmp_path):
    path = tmp_path / "x.cube"
    path.write_text(INVERT)
    Lut(file=path).prepare()
    path.write_text(INVERT.replace("1 1 1", "0.5 1 1"))
    assert applied(Lut(file=path), [[0], [0], [0]]).tolist() == [[0.5], [1], [1]]
