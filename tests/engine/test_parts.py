"""Effects on the person or on the room, and `defocus`."""

from dataclasses import replace

import av
import numpy as np
import pytest

from livefx import Filter, LivefxError, Look
from livefx.effects import Adjust, Awb, Blur, Defocus, Gain, Gamma, Sharpen
from livefx.engine.processor import Processor
from livefx.engine.program import require_models
from livefx.jobs.chosen_frame import still_of
from livefx.jobs.export import fixed_steps, lut_text
from tests.pictures import dusk, on_still, transfer_to
from tests.stand_ins import caller, outline, room
from tools.quality.measures import chroma, codes, delta_e, once, ours, play

PERSON = ~np.any([np.roll(~outline(), (y, x), (0, 1)) for y in (-3, 0, 3) for x in (-3, 0, 3)], axis=0)
ROOM = ~np.any([np.roll(outline(), (y, x), (0, 1)) for y in (-3, 0, 3) for x in (-3, 0, 3)], axis=0)
EMPTY = codes(room())


def as_frame(form):
    def run(effects, rgb):
        frame = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format=form)
        return still_of(Filter(Look(effects))(frame)).rgb

    return run


WAYS = {
    **{form: as_frame(form) for form in ("yuv420p", "yuyv422", "yuv420p10le", "rgb24")},
    "floats": lambda effects, rgb: Filter(Look(effects), order="rgb")(rgb / np.float32(255)),
    "still": on_still,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("effect", [Gain(rgb=(0.5, 0.8, 1.2)), Sharpen(amount=2)], ids=lambda effect: effect.name)
def test_an_effect_acts_on_its_part_alone(effect, way, drawn_people):
    run, rgb = WAYS[way], caller()
    untouched, whole = run([], rgb), run([effect], rgb)
    for on, inside, outside in (("person", PERSON, ROOM), ("background", ROOM, PERSON)):
        result = run([replace(effect, on=on)], rgb)
        assert delta_e(result, whole)[inside].mean() < 0.3 and delta_e(result, untouched)[outside].mean() < 0.4
        assert delta_e(result, untouched)[inside].mean() > 0.6


@pytest.mark.parametrize("effect", [Gamma(exponent=2), Blur(), transfer_to(dusk())], ids=lambda effect: effect.name)
def test_with_nobody_there_all_is_background(effect, drawn_people):
    assert np.array_equal(once(ours(Look([replace(effect, on="person")])), EMPTY), EMPTY)
    assert np.array_equal(*(once(ours(Look([replace(effect, on=on)])), EMPTY) for on in ("all", "background")))


@pytest.mark.parametrize("way", ["yuv420p", "still"])
def test_an_adaptive_effect_measures_its_own_part(way, drawn_people):
    rgb = caller(behind=room() * [0.85, 0.9, 1])
    results = [WAYS[way]([Awb(method="gray-world", guard=False, on=on)], rgb) for on in ("background", "all")]
    own, whole = (chroma(result)[ROOM].mean() for result in results)
    assert own < 1 < 2 < whole


def test_colour_effects_on_both_parts_stay_in_one_pass(drawn_people, monkeypatch):
    from livefx.engine.table import fused

    passes, run = [], fused.run
    monkeypatch.setattr(fused, "run", lambda *given: passes.append(run(*given)))
    WAYS["yuv420p"]([Awb(), Gamma(on="person"), Adjust(exposure=-1, on="background"), Gamma(exponent=1.1)], caller())
    assert len(passes) == 1


def detail(rgb, place):
    return np.abs(np.diff(rgb[..., 1].astype(float), axis=1, prepend=0))[:, 1:][place[:, 1:]].mean()


@pytest.mark.parametrize("way", WAYS)
def test_defocus_blurs_the_room_with_no_halo_and_leaves_the_person(way, drawn_people):
    before, after = (WAYS[way](effects, caller()) for effects in ([], [Defocus(amount=1)]))
    assert delta_e(after, before)[PERSON].mean() < 0.2 and detail(after, ROOM) < 0.5 * detail(before, ROOM)
    assert chroma(after)[ROOM].max() < chroma(before)[ROOM].max() + 2  # the room is grey, and the person is not


def test_defocus_adds_light_as_a_lens_does(drawn_people):
    stripes = np.zeros((144, 256, 3), np.uint8)
    stripes[:, ::4] = stripes[:, 1::4] = 255
    assert once(ours(Look([Defocus(amount=1)])), stripes)[:, 20:-20].mean() > 160  # a mean of the codes is 128


def test_defocus_is_the_same_at_any_resolution(drawn_people):
    small, large = (once(ours(Look([Defocus()])), EMPTY.repeat(times, 0).repeat(times, 1)) for times in (2, 6))
    assert delta_e(large[1::3, 1::3], small).mean() < 0.6 < 1.5 < delta_e(small[::2, ::2], EMPTY).mean()


def test_the_room_stays_blurred_when_the_caller_steps_out_and_they_stay_sharp_when_they_turn(drawn_people):
    turned = caller()
    turned[:88][outline()[:88]] = 70, 40, 130
    results = play(ours(Look([Defocus(amount=1)])), [caller()] * 5 + [turned] * 100 + [EMPTY] * 5)
    assert all(detail(result, ROOM) < 0.5 * detail(EMPTY, ROOM) for result in results[::6])
    assert delta_e(results[104], turned)[PERSON].mean() < 0.2
    assert detail(results[-1], PERSON) < 0.5 * detail(EMPTY, PERSON)


def test_studio_darkens_the_room_by_about_a_stop_and_keeps_the_window_white(drawn_people):
    studio, webcam = (once(ours(name), caller()) for name in ("studio", "webcam"))
    assert 0.72 < studio[40:110, :60].mean() / webcam[40:110, :60].mean() < 0.82
    assert studio[:20, 215:].min() > 243 and delta_e(studio, webcam)[PERSON].mean() < 0.5


def test_without_the_model_they_do_nothing_and_say_so():
    look, notices = Look([Gamma(exponent=2, on="background"), Defocus()]), []
    fx = Processor(look, notify=notices.append)
    frame = av.VideoFrame.from_ndarray(caller(), "rgb24")
    assert all(np.array_equal(fx(frame).to_ndarray(), caller()) for _ in range(3))
    assert notices == [fx.lack] and "on the background and background blur" in fx.lack
    with pytest.raises(LivefxError, match=r"background blur.*model.*download_model"):
        require_models(look)
    fx.look = Look([Gamma()])
    assert fx.lack is None


def test_live_a_model_that_arrives_is_taken_up(request, monkeypatch):
    fx, frame = Processor(Look([Defocus()]), live=True), av.VideoFrame.from_ndarray(EMPTY, "rgb24")
    assert np.array_equal(fx(frame, 0).to_ndarray(), EMPTY) and fx.lack
    request.getfixturevalue("face_model")
    with fx:
        results = [fx(frame, seconds).to_ndarray() for seconds in range(1, 5)]
    assert fx.lack is None and not np.array_equal(results[-1], EMPTY)


def test_a_lut_says_what_it_cannot_hold():
    look, notices = Look([Gamma(), Adjust(exposure=-1, on="background"), Awb(on="person"), Defocus()]), []
    lines, plain = (lut_text(each, fixed_steps(each), "a", notices.append, 3) for each in (look, Look([Gamma()])))
    left_out = "adjust on the background, awb on the person, defocus"
    assert lines.replace(f"# Left out: {left_out}\n", "") == plain and left_out in notices[0]
