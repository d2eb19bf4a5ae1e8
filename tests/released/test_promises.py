"""What a release offered stays. Add to the files beside this one, and never take from them."""

import inspect
import subprocess
import sys
import tomllib
from pathlib import Path

import livefx
from livefx import Look, effects
from livefx.cli.group import group
from livefx.effects.base.effect import REGISTRY
from livefx.looks.preset_file import preset_text
from livefx.looks.presets import shipped_presets

HERE = Path(__file__).parent
ADDED_SINCE_VERSION_1 = {"defocus"}


def surface():
    yield from (f"livefx.{name}" for name in livefx.__all__)
    yield from (f"livefx.effects.{name}" for name in effects.__all__)
    yield from (f"Filter.{name}" for name in vars(livefx.Filter) if name[0] != "_")
    for function in (livefx.Filter, livefx.Filter.__call__, Look, Look.load, Look.save, livefx.convert):
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            default = "" if each.default is each.empty or callable(each.default) else f"={each.default!r}"
            yield f"{function.__qualname__}({'*' if each.kind is each.KEYWORD_ONLY else place}: {each.name}{default})"
    for name, kind in REGISTRY.items():
        for setting in kind.settings().values():
            yield f"-e {name}:{setting.name}={setting.text(setting.default)}, {setting.allowed}"
    for name, command in group.commands.items():
        yield from (f"livefx {name} {flag}" for option in command.params for flag in option.opts)
    yield from (f"-p {name}" for name in shipped_presets())


def test_the_public_surface_is_the_pinned_one():
    assert sorted(surface()) == sorted((HERE / "surface.txt").read_text("utf-8").splitlines())


def test_a_version_1_preset_of_every_effect_opens_whole():
    path = HERE / "version-1.toml"
    stored, loaded = tomllib.loads(path.read_text("utf-8")), tomllib.loads(preset_text(Look.load(path), HERE))
    assert {table["type"] for table in stored["effect"]} | ADDED_SINCE_VERSION_1 == set(REGISTRY)
    assert loaded["description"] == stored["description"]
    for old, new in zip(stored["effect"], loaded["effect"], strict=True):
        assert {key: new[key] for key in old} == old


def test_importing_does_no_work_and_the_library_prints_nothing(tmp_path):
    script = """
import sys, livefx
assert not {"numpy", "numba", "av", "cv2", "click"} & set(sys.modules)
import numpy as np
livefx.Filter("webcam")(np.zeros((32, 32, 3), np.uint8))
assert not {"av", "cv2"} & set(sys.modules)
from PIL import Image
Image.new("RGBA", (8, 8), (9, 99, 199, 99)).save("in.png")
assert livefx.convert("in.png", "out.jpg").notices
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
