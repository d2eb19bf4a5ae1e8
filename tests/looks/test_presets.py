import codecs
import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from livefx import Filter, LivefxError, Look
from livefx.effects import Autumn, Awb, Lut, Transfer
from livefx.effects.base.effect import REGISTRY
from livefx.folders import preset_folder
from livefx.looks.preset_file import parse_preset, preset_text
from livefx.looks.presets import all_presets, shipped_presets
from livefx.looks.request import lend_reference
from tests.pictures import dusk, scene, transfer_to

TEXT = """version = 1
description = "Late October"  # café

[[effect]]
type = "awb"

[[effect]]
type = "autumn"
hue_shift = -35
strength = 0.9
"""
LOOK = Look([Awb(), Autumn(hue_shift=-35, strength=0.9)], "Late October")
SAVED = {
    "clean": TEXT.encode(),
    "byte-order mark": codecs.BOM_UTF8 + TEXT.encode(),
    "UTF-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": TEXT.encode("utf-16-be"),
    "CR": TEXT.replace("\n", "\r").encode(),
    "code page": TEXT.encode("cp1252"),
    "tabs": TEXT.replace(" = ", "\t=\t").replace("\nt", "\n\tt").encode(),
    "smart quotes": TEXT.replace('= "', "= “").replace('"', "”").encode(),
    "one smart quote": TEXT.replace('awb"', "awb”").replace('"autumn"', "\u2018autumn\u2019").encode("cp1252"),
    "pasted from a page": TEXT.replace(" = ", "\xa0=\xa0").replace("-", "\u2212").encode(),
    "in a fence": f"```toml\n{TEXT}```".encode(),
    "numbers in quotes": re.sub(
        r"= ([-\d.]+)", r'= "\1"', TEXT + 'sky_hues = ["230", "280"]\nenabled = "yes"'
    ).encode(),
    "bare points": TEXT.replace("0.9", ".9").replace("35", "35.").encode(),
    "percent": TEXT.replace("0.9", "90%\nenabled = True").encode(),
    "capitals": TEXT.replace("effect", "Effect").replace("autumn", "AUTUMN").replace("hue_s", "Hue-S").encode(),
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_it_loads_however_it_was_saved(data, tmp_path):
    (tmp_path / "a.toml").write_bytes(data)
    assert Look.load(tmp_path / "a.toml") == LOOK


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "version = 2", "version 2.*Upgrade"),
        ("version = 1", 'version = "one"', "version must be 1"),
        ("description", "descripton", "Did you mean 'description'"),
        ('"autumn"', '"autum"', "effect 2: unknown effect 'autum'. Did you mean 'autumn'"),
        ("hue_shift", "hue_shfit", "effect 2.*Did you mean 'hue_shift'"),
        ("-35", "-350", "hue_shift must be a number from -180 to 180, not -350"),
        ("0.9", "nan", "strength must be a number from 0 to 1"),
        ("0.9", "0,9", "line 10.*strength = 0,9'\nWrite a decimal point"),
        ('"awb"', "awb", "line 5.*\nPut text in quotes"),
        ('"awb"', "“awb", "line 5.*\nClose the quotes"),
        ("type =", "type:", "line 5.*\nWrite ="),
        ('"awb"', '"contrast"', 'Write type = "adjust"'),
        ("version", "a." * 30000 + "a", "line 1 nests.* 8 deep"),
        ("[[effect]]", "[" + '"a" . ' * 30000 + "a]", "line 4 nests.* 8 deep"),
        ("-35", "{a=[" * 30000, "line 9 nests.* 8 deep"),
        ("version = 1", "[a]\n" * 10_001, "more than 10,000"),
        ("version = 1", "strength = " + "9" * 400, "from 0 to 1"),
        ('type = "awb"', "", "effect 1: it has no type"),
        (TEXT, '[effect]\ntype = "awb"', "double brackets"),
        (TEXT, "", "empty"),
        (TEXT, '[[effect]]\ntype = "awb"\n' * 65, "at most 64"),
        ("café", "x" * 2**20, "1 MiB"),
    ],
    ids=range(22),
)
def test_a_mistake_is_named_with_its_file(old, new, words, tmp_path):
    (tmp_path / "a.toml").write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(LivefxError, match=f"a.toml.*{words}"):
        Look.load(tmp_path / "a.toml")


VALUES = st.recursive(
    st.sampled_from(["1", "-0.5", "1e999", "nan", "true", '"x"', '""', '"\\u0000"', "1979-05-27", "9" * 400, "{}"]),
    lambda inner: st.lists(inner, max_size=4).map(lambda items: f"[{', '.join(items)}]"),
)


@pytest.mark.parametrize("name", REGISTRY)
@given(st.data())
def test_any_setting_loads_or_gives_our_error(tmp_path_factory, name, data):
    key = data.draw(st.sampled_from(["type", *REGISTRY[name].settings()]))
    lines = {"type": f'"{name}"', key: data.draw(VALUES)}
    text = "[[effect]]\n" + "".join(f"{key} = {value}\n" for key, value in lines.items())
    try:
        look = parse_preset(text, tmp_path_factory.getbasetemp())
    except LivefxError as error:
        assert str(error).startswith("effect 1: ")
    else:
        assert parse_preset(preset_text(look), tmp_path_factory.getbasetemp()) == look


@given(st.integers(0, len(TEXT)), st.integers(0, 20), st.binary(max_size=12))
def test_a_damaged_file_loads_or_gives_our_error(tmp_path_factory, place, cut, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(TEXT.encode()[:place] + junk + TEXT.encode()[place + cut :])
    try:
        assert len(Look.load(path).effects) <= 2
    except LivefxError as error:
        assert "damaged.toml" in str(error)


def test_a_path_is_relative_to_the_preset_and_a_saved_look_needs_no_file(tmp_path):
    (tmp_path / "looks").mkdir()
    Image.fromarray(dusk()).save(tmp_path / "looks" / "dusk.png")
    (tmp_path / "looks" / "a.toml").write_text('[[effect]]\ntype = "transfer"\nreference = "dusk.png"')
    look = Look.load(tmp_path / "looks" / "a.toml")
    expected = Filter(look)(scene())
    look.save(tmp_path / "b.toml")
    shutil.rmtree(tmp_path / "looks")
    assert np.array_equal(Filter(tmp_path / "b.toml")(scene()), expected)
    assert (tmp_path / "b.toml").stat().st_size < 8000


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"luts\teal.cube"', "luts/teal.cube"),
        (r'"luts\new\blue.cube"', "luts/new/blue.cube"),
        (r'"Users\my luts\a.cube"', "Users/my luts/a.cube"),
        (r'"luts\\teal.cube"', "luts/teal.cube"),
        (r"'luts\teal.cube'", "luts/teal.cube"),
        (r"“luts\teal.cube”", "luts/teal.cube"),
        (r'"~\teal.cube"', "home/teal.cube"),
        (r'"caf\u00e9 “.5” #1.2.3.4.5.6.7.8.cube"', "café “.5” #1.2.3.4.5.6.7.8.cube"),
    ],
)
def test_a_path_is_read_as_meant(written, meant, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert parse_preset(f'[[effect]]\ntype = "lut"\nFile = {written}', tmp_path).effects == (
        Lut(file=tmp_path / meant),
    )


@given(st.text("\"'“”\u2019\\.#=[]{}5%tn \n\t\x1b\x9b"))
def test_any_description_is_stored_whole_and_harmlessly(tmp_path_factory, description):
    text = preset_text(Look([], description))
    assert text.replace("\n", "").isprintable()
    assert parse_preset(text, tmp_path_factory.getbasetemp()).description == description


def test_saving_replaces_a_file_only_on_request(tmp_path):
    LOOK.save(tmp_path / "a.toml")
    with pytest.raises(LivefxError, match="exists"):
        Look().save(tmp_path / "a.toml")
    with pytest.raises(LivefxError, match="function"):
        Look([np.sqrt]).save(tmp_path / "a.toml", overwrite=True)
    assert Look.load(tmp_path / "a.toml") == LOOK


def test_a_users_presets_join_the_shipped_ones():
    preset_folder().mkdir()
    for name in ("October.TOML", "vivid.toml"):
        LOOK.save(preset_folder() / name)
    assert list(all_presets()) == [*shipped_presets(), "october"]
    assert Look.load("october") == Look.load("Vivid") == LOOK


@pytest.mark.parametrize("name", shipped_presets())
def test_a_shipped_preset_is_described_and_changes_the_picture(name):
    look = lend_reference(Look.load(name), {"statistics": transfer_to(dusk()).statistics})
    assert look.description
    assert np.array_equal(Filter(look)(scene()), scene()) == (name == "none")
    assert any(isinstance(effect, Transfer) and not effect.has_reference for effect in Look.load(name)) == (
        name == "match"
    )
