"""What `transfer` promises with its guard."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest
from PIL import Image

from livefx import Filter, LivefxError, Look
from livefx.color.pixels import floats
from livefx.effects import Adjust, Transfer
from livefx.effects.base.effect import blended
from livefx.metering.face import PATCH, Box, Face
from livefx.metering.sample import Sample
from tests.pictures import dusk, on_still, scene, transfer_to
from tools import footage
from tools.quality import measures, transfer
from tools.quality.measures import codes, delta_e, once, to_lab
from tools.quality.transfer import METHODS

SMALL = (128, 72)
RAMP = np.linspace(0, 1, 256, dtype=np.float32)[None].repeat(3, axis=0)


def using(*effects):
    return measures.ours(Look(effects))


def swatch(*color):
    return np.full((8, 8, 3), color, np.uint8)


def sample_of(rgb, *faces):
    return Sample.of_image(rgb / 255, None, every_pixel=True, faces=faces)


def graded(effect, statistics, pixels):
    effect.apply(result := floats(pixels), statistics)
    return result


def split_toned(rgb):
    """Violet shadows and orange lights, about a green middle: no linear map gives that."""
    luma = rgb.mean(axis=2)
    tints = [(0, 0, 0), (20, -10, 45), (-15, 10, -15), (40, 0, -50), (0, 0, 0)]
    tint = np.stack([np.interp(luma, np.linspace(0, 255, 5), each) for each in np.transpose(tints)], axis=-1)
    return codes(luma[..., None] + 0.3 * (rgb - luma[..., None]) + tint)


def errors_of_auto_and_mkl(reference, wanted):
    effects = transfer_to(reference, protect_skin=0), transfer_to(reference, method="mkl", guard=False)
    return [delta_e(once(using(effect), scene()), wanted).mean() for effect in effects]


def test_auto_learns_a_grade_that_no_matrix_can():
    auto, mkl = errors_of_auto_and_mkl(split_toned(scene()), split_toned(scene()))
    assert auto < 0.7 * mkl


def test_a_red_coat_in_the_other_shot_does_not_redden_this_one():
    wanted = once(using(Adjust(exposure=-0.5, temperature=0.5)), scene())
    reference = wanted.copy()
    reference[:, :30] = (200, 30, 40)
    auto, mkl = errors_of_auto_and_mkl(reference, wanted)
    assert auto < 0.7 * mkl


@pytest.mark.parametrize("method", METHODS)
def test_a_picture_is_its_own_match(method):
    assert delta_e(on_still([transfer_to(scene(), method=method)], scene()), scene()).mean() < 1


def test_the_targets_hold_on_real_pictures(truth, face_model):
    shot, closed, unnatural, moved = transfer.scores(transfer.toward(), transfer.cases(tuned_on=True))
    assert shot <= 7.7
    assert closed >= 65
    assert unnatural <= 10
    assert moved <= 6


def test_most_skin_stays_natural_with_no_face_model(truth):
    cases = transfer.cases(tuned_on=True)
    natural = [
        transfer.skin(once(method, rgb), box)[1]
        for method in map(transfer.toward(), cases.moods)
        for rgb, box in cases.people
    ]
    assert np.mean(natural) >= 0.75


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("color", [(115, 82, 68), (194, 150, 130), (240, 205, 175)])
def test_a_face_keeps_natural_skin_and_its_lightness(method, color):
    rgb, box = scene(SMALL), np.array([50, 20, 24, 32])
    rgb[20:52, 50:74] = color
    face = Face(Box(0.4, 0.3, 0.2, 0.4), 1.0, floats(np.full((PATCH, PATCH, 3), color).transpose(2, 0, 1) / 255))
    effect = transfer_to(codes(dusk(SMALL) * [0.6, 0.8, 1.4]), method=method)
    results = (
        graded(effect, effect.measure(sample), sample.pixels) for sample in (sample_of(rgb), sample_of(rgb, face))
    )
    unfound, found = (transfer.skin(each.T.reshape(rgb.shape), box) for each in results)
    assert found[1] and not unfound[1]
    assert abs(found[0] - transfer.skin(rgb, box)[0]) < 6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("reference", [footage.REFERENCE, "tungsten_people.jpg"])
def test_it_clips_next_to_nothing(method, reference, media):
    run = using(Transfer(reference=footage.find(reference), method=method))
    for name in footage.BALANCED:
        rgb = footage.picture(name)[::2, ::2]
        assert transfer.newly_clipped(rgb, once(run, rgb)) < 0.02, name


def test_it_does_not_turn_tungsten_green(media):
    result = once(using(Transfer(reference=footage.find(footage.REFERENCE))), footage.picture("tungsten_people.jpg"))
    assert np.percentile(to_lab(result)[..., 1], 5) > -10


def test_a_vivid_reference_does_not_multiply_a_light_walls_noise(media):
    run, beside = using(Transfer(reference=footage.find(footage.REFERENCE))), footage.picture(footage.BALANCED[0], 160)
    assert max(measures.wall_noise(run, tint, beside) for tint in measures.wall_tints()[16:]) <= 2.5


def test_it_can_keep_brightness_and_skin():
    rgb = scene()
    rgb[:4, :4] = (194, 150, 130)
    loose, kept = (once(using(transfer_to(dusk(), keep_brightness=n, protect_skin=n)), rgb) for n in (0, 1))
    assert loose.mean() < rgb.mean() - 25
    assert abs(to_lab(kept)[..., 0].mean() - to_lab(rgb)[..., 0].mean()) < 2
    assert delta_e(kept, rgb)[0, 0] < 3 < 15 < delta_e(loose, rgb)[0, 0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("guard", [True, False])
def test_a_flat_reference_or_picture_divides_nothing_by_zero(method, guard):
    for color in ((150, 120, 90), (0, 0, 0), (255, 255, 255), (0, 0, 255)):
        flat = swatch(*color)
        assert np.isfinite(on_still([transfer_to(flat, method=method, guard=guard)], scene(SMALL))).all()
        result = on_still([transfer_to(dusk(SMALL), method=method, guard=guard)], flat)
        assert np.isfinite(result).all() and np.ptp(result, axis=(0, 1)).max() == 0


@pytest.mark.parametrize("method", METHODS)
class TestEveryMethod:
    def test_a_walls_noise_is_not_multiplied(self, method):
        run, beside = using(transfer_to(dusk(), method=method)), scene(SMALL)
        assert (
            max(measures.wall_noise(run, tint, view) for tint in measures.wall_tints() for view in (None, beside))
            <= 2.5
        )

    def test_a_flat_frame_passes(self, method):
        run = using(transfer_to(dusk(), method=method))
        for color in ((0, 0, 0), (255, 255, 255), (128, 96, 64)):
            assert np.array_equal(once(run, swatch(*color)), swatch(*color))

    def test_bars_stay_black_and_out_of_the_statistics(self, method):
        run = using(transfer_to(dusk(), method=method))
        result = once(run, np.pad(scene(), ((48, 48), (0, 0), (0, 0))))
        assert not result[:48].any() and not result[-48:].any()
        assert delta_e(result[48:-48], once(run, scene())).mean() < 1

    def test_a_blend_of_two_grades_keeps_black_white_and_the_order_of_tones(self, method):
        effect = transfer_to(split_toned(dusk(SMALL)), method=method)
        first, second = (effect.measure(sample_of(rgb)) for rgb in (scene(SMALL), dusk(SMALL) // 2))
        for share in (0, 0.5, 1):
            ramp = graded(effect, blended(first, second, share), RAMP)
            assert np.allclose(ramp[:, [0, -1]], [0, 1], atol=1e-4)
            assert np.diff(to_lab(ramp.T)[:, 0]).min() > 0


def test_without_the_guard_auto_is_reinhard():
    auto, reinhard = (on_still([transfer_to(dusk(), method=each, guard=False)], scene(SMALL)) for each in METHODS[:2])
    assert np.array_equal(auto, reinhard)


def test_statistics_without_a_palette_still_carry_the_mood(tmp_path):
    whole = transfer_to(dusk())
    Look([replace(whole, statistics=msgspec.structs.replace(whole.statistics, palette=""))]).save(tmp_path / "a.toml")
    assert "palette" not in (tmp_path / "a.toml").read_text("utf-8")
    result = once(measures.ours(Look.load(tmp_path / "a.toml")), scene())
    assert transfer.gap_closed(scene(), result, dusk()) > 0.65


@pytest.mark.parametrize("damage", [lambda text: text[:-1], lambda text: text[:-6], lambda text: "x" + text[1:]])
def test_a_damaged_palette_is_refused_by_name(damage):
    stored = msgspec.to_builtins(transfer_to(dusk(SMALL)).statistics)
    with pytest.raises(LivefxError, match=r"statistics must be.*palette"):
        Transfer(statistics=stored | {"palette": damage(stored["palette"])})


def test_a_video_is_a_reference_at_its_time_and_is_saved_without_the_file(tmp_path):
    first, second = (Image.fromarray(each).quantize(200) for each in (scene(SMALL), dusk(SMALL)))
    first.save(tmp_path / "a.gif", save_all=True, append_images=[second], duration=1000)
    second.convert("RGB").save(tmp_path / "b.png")
    video, still = (Transfer(reference=tmp_path / name, reference_seconds=1.5) for name in ("a.gif", "b.png"))
    assert "reference_seconds" in still.unused_settings - video.unused_settings
    Look([video]).save(tmp_path / "a.toml")
    looks = Look([video]), Look([still]), Look.load(tmp_path / "a.toml"), Look([replace(video, reference_seconds=0.9)])
    late, same, saved, early = (Filter(look)(scene(SMALL)) for look in looks)
    assert np.array_equal(late, saved)
    assert delta_e(late, same).mean() < 0.5 < 5 < delta_e(late, early).mean()


def test_faces_are_looked_for_only_where_they_matter():
    assert Transfer().uses_faces and not Transfer(guard=False).uses_faces and not Transfer(protect_skin=0).uses_faces
    assert {"keep_brightness", "protect_skin"} == Transfer(guard=False).unused_settings - Transfer().unused_settings
