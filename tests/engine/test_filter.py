from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest

from livefx import Filter, LivefxError, Look, jit
from livefx.color.coding import BT601, BT709, FULL, HLG, LIMITED, PQ
from livefx.effects import Autumn, Awb, Blur, Denoise, Ehsi, Equalize, Gain, Gamma, Lut, Matrix, Sharpen, Transfer
from livefx.effects.base.effect import REGISTRY
from livefx.engine.frames import picture_of
from livefx.engine.warm_up import warm_up
from livefx.jobs.chosen_frame import still_of
from livefx.studio.sliders import sliders_of
from tests.pictures import dusk, on_still, scene, scene_frame, transfer_to
from tools import footage
from tools.quality.measures import codes, delta_e

FORMATS = ["yuv420p", "yuvj420p", "yuv422p", "yuv444p", "nv12", "nv21", "yuyv422", "uyvy422", "yuv411p", "yuva420p"]
FORMATS += ["yuv420p10le", "yuv422p10le", "yuv444p10le", "p010le", "yuv420p12le"]
FORMATS += ["bgr24", "rgb24", "bgra", "argb", "gbrp", "rgb48le"]
SWAP = Matrix(rows=((0, 0, 1), (0, 1, 0), (1, 0, 0)))


def flat(name, values, width=64, height=32, **tags):
    frame = av.VideoFrame(width, height, name)
    for tag, value in tags.items():
        setattr(frame, tag, value)
    for index, value in enumerate(values):
        picture_of(frame).channel(index)[:] = value
    return frame


def middle(frame):
    return [int(picture_of(frame).channel(index)[0, 0]) for index in range(3)]


def yuv_of(rgb, red, blue, full):
    r, g, b = np.array(rgb) / 255
    y = red * r + (1 - red - blue) * g + blue * b
    u, v = (b - y) / (2 - 2 * blue), (r - y) / (2 - 2 * red)
    return np.rint([y * 255, 128 + u * 255, 128 + v * 255] if full else [16 + y * 219, 128 + u * 224, 128 + v * 224])


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    "effects", [[Gamma(exponent=1.6)], [Gamma(exponent=1.3), Blur(), Sharpen(), Gamma(exponent=1.2)]]
)
def test_a_frame_comes_back_in_its_own_format(name, effects):
    frame = av.VideoFrame.from_ndarray(scene()[:, :318].copy(), "rgb24").reformat(format=name)
    frame.pts, frame.time_base = 7, Fraction(1, 25)
    untouched = [bytes(plane) for plane in frame.planes]
    result = Filter(Look(effects))(frame)
    assert (result.format.name, result.width, result.height, result.time) == (name, 318, 180, 0.28)
    assert [bytes(plane) for plane in frame.planes] == untouched
    assert delta_e(still_of(result).rgb, on_still(effects, still_of(frame).rgb)).mean() < 2


@pytest.mark.parametrize(
    ("tags", "size", "weights"),
    [
        ({"colorspace": BT709}, (64, 32), (0.2126, 0.0722)),
        ({"colorspace": BT601}, (1280, 720), (0.299, 0.114)),
        ({}, (1280, 720), (0.2126, 0.0722)),
        ({}, (640, 480), (0.299, 0.114)),
    ],
)
@pytest.mark.parametrize("levels", [LIMITED, FULL])
def test_matrix_and_range_are_honoured(tags, size, weights, levels):
    frame = flat("yuv420p", yuv_of((200, 60, 40), *weights, levels == FULL), *size, color_range=levels, **tags)
    result = Filter(Look([SWAP]))(frame)
    assert np.abs(middle(result) - yuv_of((40, 60, 200), *weights, levels == FULL)).max() <= 1
    assert (result.colorspace, result.color_range) == (frame.colorspace, levels)


@pytest.mark.parametrize(("curve", "white"), [(PQ, 0.58), (HLG, 0.75)])
def test_hdr_puts_reference_white_near_white_and_rolls_off_above(curve, white):
    signals = np.linspace(0, 1, 41)
    results = [Filter("none")(flat("yuv420p10le", (64 + 876 * each, 512, 512), color_trc=curve)) for each in signals]
    greys = [(middle(result)[0] - 64) / 876 for result in results]
    assert results[0].color_trc == results[0].color_primaries == results[0].colorspace == BT709
    assert greys[0] == 0 and greys[-1] > 0.97 and min(np.diff(greys)) >= 0
    assert 0.85 < np.interp(white, signals, greys) < 0.93 < np.interp(white + 0.12, signals, greys) < 1


def test_alpha_is_kept():
    rgba = np.random.default_rng(0).integers(0, 256, (32, 50, 4), np.uint8)
    for name in ("rgba", "yuva420p"):
        frame = av.VideoFrame.from_ndarray(rgba, "rgba").reformat(format=name)
        result = Filter(Look([Gamma(), Blur()]))(frame)
        assert np.array_equal(result.to_ndarray(format="rgba")[..., 3], frame.to_ndarray(format="rgba")[..., 3])


def test_an_array_is_bgr_in_any_layout_and_is_left_alone():
    bgr = scene()[::-1, 5:200:2]
    bgr.flags.writeable = False
    assert np.array_equal(Filter(Look([Gain(rgb=(0, 1, 1))]))(bgr), bgr * [1, 1, 0])
    assert np.array_equal(Filter(Look([SWAP]))(bgr), bgr[..., ::-1])
    assert not np.shares_memory(Filter("none")(bgr), bgr)


@pytest.mark.parametrize(
    "frame",
    [None, "a.png", np.zeros((3, 8, 8)), np.zeros((4, 4, 3), int), np.zeros((0, 4, 3), np.uint8), av.VideoFrame()],
)
def test_what_is_no_frame_is_refused(frame):
    with pytest.raises(LivefxError, match="HxWx3 uint8"):
        Filter()(frame)


def test_an_oversize_frame_is_refused():
    with pytest.raises(LivefxError, match="8192x8192"):
        Filter()(np.zeros((2, 8193, 3), np.uint8))


def test_size_and_format_may_change_between_frames():
    fx = Filter(Look([Denoise(), Autumn()]))
    for frame in (scene_frame(), scene_frame((64, 36)).reformat(format="yuv444p10le"), scene_frame()):
        assert np.array_equal(still_of(fx(frame)).rgb, still_of(Filter(fx.look)(frame)).rgb)


def test_colours_that_appear_later_are_baked_too():
    fx = Filter(Look([SWAP]))
    for rgb in ((128, 128, 128), (250, 10, 10), (10, 250, 10), (128, 128, 128)):
        result = fx(flat("yuv420p", yuv_of(rgb, 0.299, 0.114, False)))
        assert np.abs(middle(result) - yuv_of(rgb[::-1], 0.299, 0.114, False)).max() <= 2


@pytest.mark.parametrize("space", ["hsi", "lab", "rgb"])
def test_equalizing_a_night_is_not_left_to_a_table(space):
    night = av.VideoFrame.from_ndarray(scene() // 16, "rgb24").reformat(format="yuv420p")
    fast, exact = (Filter(Look([Equalize(space=space, guard=False)]), exact=exact)(night) for exact in (False, True))
    assert delta_e(still_of(fast).rgb, still_of(exact).rgb).mean() <= 1


def test_a_users_function_is_baked_once():
    calls = []

    def negative(rgb):
        calls.append(rgb.shape[1])
        return 1 - rgb

    fx = Filter(Look([negative]))
    assert np.array_equal(fx(scene()), 255 - scene())
    baked = len(calls)
    fx(dusk())
    assert calls == [3] * baked


@pytest.mark.parametrize(("function", "words"), [(lambda rgb: rgb[:, 0], "shape"), (lambda rgb: 1 / 0, "ZeroDivision")])
def test_a_broken_function_is_named(function, words):
    with pytest.raises(LivefxError, match=f"lambda.*{words}"):
        Filter(Look([function]))(scene())


def test_filters_run_side_by_side_in_threads():
    bgr = scene((640, 360))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: Filter("autumn", threads=2)(bgr), range(8)))
    assert all(np.array_equal(result, results[0]) for result in results)


def test_no_setting_compiles_anything(monkeypatch):
    warm_up(scene_frame())
    monkeypatch.setattr(jit.Kernel, "compile", lambda kernel: kernel._ready or pytest.fail("it compiled"))
    fx, tried = Filter(), 0
    for effect in [transfer_to(dusk()), *(kind() for kind in REGISTRY.values() if kind not in (Transfer, Lut))]:
        for slider in sliders_of(effect):
            for steps in (-1, 1):
                fx.look = Look([slider.moved(effect, steps)])
                tried += fx(scene_frame()).width == 320
    assert tried > 100


@pytest.mark.parametrize(
    "name",
    [
        *footage.BALANCED[:4],
        footage.CAST[0],
        "phone_hlg_dovi_rot.mp4",
        "hdr10_pq_av1_forest.mp4",
        "night_pcm_1080p50.mov",
    ],
)
def test_the_table_is_close_to_exact_on_real_clips(name, media):
    four = [Awb(), Transfer(reference=footage.find(footage.REFERENCE)), Ehsi(), Autumn()]
    [frame] = footage.frames(name, 1)
    for effects in (four, *([each] for each in four)):
        table, exact = (still_of(Filter(Look(effects), exact=exact)(frame)).rgb[::5, ::5] for exact in (False, True))
        errors = delta_e(table, exact)
        assert errors.mean() <= 1.0
        assert np.percentile(errors, 99) <= 4.5


def test_the_table_stays_close_to_exact_while_the_look_glides(media):
    four = Look([Awb(), Transfer(reference=footage.find(footage.REFERENCE)), Ehsi(), Autumn()])
    filters, glides = [Filter(four, exact=exact) for exact in (False, True)], set()
    for frame in footage.frames("cockatoo_720p_444.mp4", 90):
        small = frame.reformat(320, 180, "yuv420p")
        errors = delta_e(*(still_of(fx(small)).rgb for fx in filters))
        assert errors.mean() <= 1.0
        assert np.percentile(errors, 99) <= 4.5
        glides.add(filters[0]._processor._fit.glide)
    assert len(glides) > 10


def test_a_lut_on_an_array_is_within_one_code_of_the_lut_itself(media):
    bgr = np.random.default_rng(0).integers(0, 256, (200, 200, 3), np.uint8)
    for path in sorted((media / "luts").glob("*.cube")):
        expected = codes(on_still([Lut(file=path)], bgr[..., ::-1]) * 255)[..., ::-1]
        assert np.abs(Filter(Look([Lut(file=path)]))(bgr).astype(int) - expected).max() <= 1, path.name


def test_a_look_that_fails_to_load_leaves_the_old_one():
    fx = Filter("vivid")
    with pytest.raises(LivefxError, match="needs a reference"):
        fx.look = Look([replace(Transfer(), strength=0.5)])
    assert fx.look == Look.load("vivid")
