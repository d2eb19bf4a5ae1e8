"""`Filter` on arrays and Pillow images of every kind, and its keywords."""

import io

import av
import numpy as np
import pytest
from PIL import Image

from livefx import Filter, LivefxError, Look
from livefx.effects import Autumn, Awb, Blur, Ehsi, Gain, Gamma, Transfer
from tests.pictures import dusk, scene

SIZE = (96, 54)
UNEVEN = Look([Gain(rgb=(1, 0.5, 0.25))])
WHITES = {"u1": 255, "<u2": 65535, ">u2": 65535, "f2": 1, "f4": 1, "f8": 1}


@pytest.mark.parametrize("order", ["bgr", "rgb"])
@pytest.mark.parametrize("channels", [(), (1,), (3,), (4,)], ids=str)
@pytest.mark.parametrize("kind", WHITES)
def test_an_array_comes_back_in_its_own_kind_and_precision(kind, channels, order):
    array = (np.random.default_rng(0).random((9, 28, *channels)) * WHITES[kind]).astype(kind)[::-1, ::2]
    array.flags.writeable = False
    result = Filter(UNEVEN, order=order)(array)
    gains = [1, 0.5, 0.25, 1] if order == "rgb" else [0.25, 0.5, 1, 1]
    expected = array.astype(float) * (gains[: channels[0]] if channels > (1,) else 0.2126 + 0.7152 / 2 + 0.0722 / 4)
    assert (result.dtype, result.shape) == (array.dtype, array.shape)
    assert np.abs(result - expected).max() <= {"u1": 1, "f2": 5e-4, "f4": 2e-7, "f8": 2e-7}.get(kind, 0.51)
    assert channels != (4,) or np.array_equal(result[..., 3], array[..., 3])


def test_every_kind_adapts_over_time_as_8_bit_bgr_does():
    look, rgb = Look([Awb(), Blur(), Ehsi()], strength=0.8), scene(SIZE)
    clip = [(rgb * [1, 1, 1 - step / 40]).astype(np.uint8) for step in range(10)]
    expected = [*map(Filter(look), (frame[..., ::-1] for frame in clip))][-1][..., ::-1] / 255
    assert np.abs(Filter(look, order="rgb")(clip[-1]) / 255 - expected).mean() > 1 / 255
    for white, kind in ((255, np.uint8), (65535, np.uint16), (1, np.float32)):
        frames = (np.dstack([frame * (white / 255), np.full(SIZE[::-1], white)]).astype(kind) for frame in clip)
        assert np.abs([*map(Filter(look, order="rgb"), frames)][-1][..., :3] / white - expected).mean() < 0.7 / 255


def test_floats_just_out_of_range_are_clipped_and_0_to_255_is_refused():
    assert Filter("none")(np.array([[[np.nan, -0.1, 1.1]]])).tolist() == [[[0, 0, 1]]]
    with pytest.raises(LivefxError, match=r"0\.\.1.*reaches 255"):
        Filter()(np.full((4, 4, 3), 255.0))


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "RGBX", "L", "LA", "CMYK", "YCbCr", "P", "PA", "1"])
def test_a_pillow_image_comes_back_as_one(mode):
    image = Image.fromarray(scene(SIZE)).convert("P" if mode == "PA" else mode)
    if mode.endswith("A"):
        image.putalpha(Image.linear_gradient("L").resize(SIZE))
    image.info["dpi"] = (300, 300)
    result = Filter(UNEVEN)(image)
    assert (result.mode, result.info["dpi"]) == ({"P": "RGB", "PA": "RGBA", "1": "L"}.get(mode, mode), (300, 300))
    gains = [0.588] * 3 if mode in ("L", "LA", "1") else [1, 0.5, 0.25]
    expected = np.asarray(image.convert("RGBA")) * [*gains, 1]
    assert np.abs(np.asarray(result.convert("RGBA")) - expected).max() <= (3.5 if mode == "YCbCr" else 1)


@pytest.mark.parametrize("kind", ["<u2", ">u2", "f4"])
def test_a_deep_pillow_image_keeps_its_depth(kind):
    array = (np.linspace(0, 1, 600).reshape(20, 30) * WHITES[kind]).astype(kind)
    result = Filter(Look([Gamma(exponent=2)]))(image := Image.fromarray(array))
    assert result.mode == image.mode
    assert np.abs(np.asarray(result) / WHITES[kind] - (array / WHITES[kind]) ** 2).max() < 5e-5


def test_a_transparent_colour_stays_transparent():
    image = Image.new("RGB", (2, 2), (200, 200, 200))
    image.info["transparency"] = (200, 200, 200)
    assert Filter(UNEVEN)(image).getpixel((0, 0)) == (200, 100, 50, 0)


def test_a_truncated_pillow_image_gives_our_error():
    Image.fromarray(scene(SIZE)).save(file := io.BytesIO(), "PNG")
    with pytest.raises(LivefxError, match="truncated"):
        Filter()(Image.open(io.BytesIO(file.getvalue()[:999])))


@pytest.mark.parametrize("guard", [True, False])
def test_a_reference_is_a_path_or_any_picture(guard, tmp_path):
    rgb, bgr = dusk(SIZE), scene(SIZE)[..., ::-1]
    Image.fromarray(rgb).save(path := tmp_path / "dusk.png")
    expected = Filter(Look([Transfer(reference=path, guard=guard)]))(bgr)
    assert np.abs(expected - bgr.astype(int)).mean() > 10
    pictures = (rgb[..., ::-1], rgb[..., ::-1] / 255, Image.fromarray(rgb), av.VideoFrame.from_ndarray(rgb, "rgb24"))
    for reference in (path, str(path), *pictures):
        result = Filter(Look([Transfer(reference="other.png", guard=guard)]), reference=reference)(bgr)
        assert np.abs(result - expected.astype(int)).mean() < 0.3
    assert [effect.name for effect in Filter(UNEVEN, reference=path).look] == ["gain", "transfer"]


def test_strength_mixes_the_whole_look():
    assert Filter(UNEVEN, strength=0.5, order="rgb")(np.full((2, 2, 3), 200, np.uint8))[0, 0].tolist() == [
        200,
        150,
        125,
    ]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"look": "match"}, "reference="),
        ({"look": "awb"}, r"Look\(\[effects.Awb\(\)\]\)"),
        ({"look": "a.cube"}, r"Lut\(file='a.cube'\)"),
        ({"strength": 50}, "strength must be"),
        ({"order": "yuv"}, "order must be"),
        ({"reference": [1, 2]}, "reference must be"),
        ({"reference": np.zeros((4, 4, 4))}, "transparent"),
        ({"notify": True}, "notify must be"),
    ],
)
def test_an_error_names_keywords_and_no_flag(keywords, words):
    with pytest.raises(LivefxError, match=words) as caught:
        Filter(**keywords)
    assert " -" not in str(caught.value)


def test_it_says_once_that_it_lacks_the_face_model_and_prints_nothing(monkeypatch, capsys):
    monkeypatch.setattr(Awb, "uses_faces", True)
    fx = Filter(Look([Awb()]), notify=(heard := []).append)
    for second in range(3):
        fx(scene(SIZE), second)
    assert len(heard) == 1 and "livefx.download_model()" in heard[0]
    assert capsys.readouterr() == ("", "")


def deep_picture(kind):
    """Return a picture that is large enough for a table, with black, white and more than 8 bits of tones."""
    rgb = (scene((644, 360)) + np.random.default_rng(0).random((360, 644, 3))) / 256
    rgb[100:104, 300:340], rgb[104:108, 300:340] = 0, 1
    return (rgb * WHITES[kind]).astype(kind)


@pytest.mark.parametrize("order", ["bgr", "rgb"])
@pytest.mark.parametrize("kind", ["<u2", ">u2", "f4", "f8"])
def test_a_guarded_look_takes_a_large_deep_array_through_a_table(kind, order):
    picture, look = deep_picture(kind), Look([Ehsi(), Autumn()])
    quick, exact = (Filter(look, order=order, exact=exact)(picture) / WHITES[kind] for exact in (False, True))
    errors = (quick - exact) * 255
    assert 0 < np.abs(errors).mean() < 0.2 and abs(errors.mean()) < 0.1 and np.percentile(np.abs(errors), 99) < 1.5
    assert len(np.unique(quick)) > 8000
    assert (quick[100:104, 300:340] == 0).all() and (quick[104:108, 300:340] == 1).all()


@pytest.mark.parametrize("effects", [[Gamma(exponent=0.6)], [Ehsi(guard=False)], [Autumn(), Gamma(exponent=0.6)]])
def test_fixed_effects_and_bare_formulas_stay_exact_on_a_large_deep_array(effects):
    picture = deep_picture("f4")
    assert np.array_equal(Filter(Look(effects))(picture), Filter(Look(effects), exact=True)(picture))


def test_a_large_float_array_is_cleaned_or_refused_as_a_small_one_is():
    picture, look = deep_picture("f4"), Look([Autumn()])
    spoilt = picture.copy()
    spoilt[100, 300], spoilt[101, 300], spoilt[104, 300] = np.nan, -0.2, 1.5
    assert np.array_equal(Filter(look)(spoilt), Filter(look)(picture))
    spoilt[7, 7] = 200
    with pytest.raises(LivefxError, match="reaches 200"):
        Filter(look)(spoilt)
