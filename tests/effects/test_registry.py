"""What holds for every effect."""

from dataclasses import replace

import av
import numpy as np
import pytest

from livefx import Filter, LivefxError, Look, effects
from livefx.effects.base.effect import REGISTRY, ColorEffect
from livefx.jobs.chosen_frame import still_of
from livefx.jobs.export import fixed_steps, lut_text
from tests.pictures import dusk, on_still, scene, scene_frame, transfer_to
from tests.stand_ins import caller
from tools.quality.measures import codes, delta_e

NOT_NEUTRAL = {
    "gain": {"rgb": (1.2, 1, 0.8)},
    "matrix": {"rows": ((0.8, 0.2, 0), (0, 1, 0), (0.1, 0, 0.9))},
    "exposure": {"bias": 0.5},
    "lab": {"gain": (1.1, 1.3, 0.8)},
    "adjust": {"exposure": 0.4, "contrast": 0.3, "temperature": 0.2},
}


@pytest.fixture(params=sorted(REGISTRY))
def effect(request, tmp_path):
    if request.param == "transfer":
        return transfer_to(dusk())
    if request.param == "lut":
        look = Look([effects.Saturation(), effects.Gamma(exponent=1.3)])
        (tmp_path / "a.cube").write_text(lut_text(look, fixed_steps(look), "a", print, 9))
        return effects.Lut(file=tmp_path / "a.cube")
    return REGISTRY[request.param](**NOT_NEUTRAL.get(request.param, {}))


def extremes(setting):
    return setting.choices or [
        np.full(setting.shape, end).astype(type(np.ravel(setting.default)[0])) for end in setting.bounds or ()
    ]


def test_it_is_public_and_described(effect):
    assert getattr(effects, type(effect).__name__) is type(effect)
    assert type(effect).__name__ in effects.__all__
    assert effect.summary().endswith(".")
    assert all(setting.meaning.endswith(".") for setting in effect.settings().values())


def test_it_does_something_unless_switched_off(effect, request):
    rgb = scene() * (1, 0.95, 0.75)
    if effect.name in ("portrait", "defocus"):
        request.getfixturevalue("drawn_people")
        rgb = caller(stops=2)[..., ::-1]
    frames = [codes(np.random.default_rng(n).normal(rgb, 3)) for n in range(4)]
    for variant, same in ((effect, False), (replace(effect, strength=0), True), (replace(effect, enabled=False), True)):
        results = list(map(Filter(Look([variant])), frames))
        assert np.array_equal(results, frames) == same


def test_its_result_is_in_range_at_every_ranges_ends(effect):
    rgb = np.concatenate(
        [scene((48, 28)), np.random.default_rng(0).choice([0, 1, 128, 255], (8, 48, 3)).astype(np.uint8)]
    )
    bases = [effect, replace(effect, guard=False)] if hasattr(effect, "guard") else [effect]
    for name, setting in effect.settings().items():
        for variant in (replace(base, **{name: value}) for base in bases for value in extremes(setting)):
            for picture in (rgb, rgb * 0, rgb[:1, :1]):
                result = on_still([variant], picture)
                assert ((result >= 0) & (result <= 1)).all(), variant


def test_values_past_a_range_are_refused_by_name(effect):
    for name, setting in effect.settings().items():
        wrong = [setting.bounds[0] - 1, setting.bounds[1] + 1, np.nan, np.inf] if setting.bounds else []
        for value in [*(np.full(setting.shape, each) for each in wrong), object()]:
            with pytest.raises(LivefxError, match=f"{effect.name}: {name} must be"):
                replace(effect, **{name: value})


def test_it_survives_saving_and_loading(effect, tmp_path):
    ends = {name: extremes(setting)[-1] for name, setting in effect.settings().items() if len(extremes(setting))}
    look = Look([effect, replace(effect, **ends)], 'It says "é"\nand more')
    look.save(tmp_path / "look.toml")
    assert Look.load(tmp_path / "look.toml") == look


def test_the_table_agrees_with_exact(effect):
    for frame in (scene_frame(), av.VideoFrame.from_ndarray(scene(), "rgb24")):
        table, exact = (still_of(Filter(Look([effect]), exact=exact)(frame)).rgb for exact in (False, True))
        errors = delta_e(table, exact)
        assert errors.mean() <= (1.0 if isinstance(effect, ColorEffect) else 0)
        assert np.percentile(errors, 99) <= 4.5
