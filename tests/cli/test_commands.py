import json
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from livefx import Look, __version__
from livefx.devices import cameras
from livefx.effects.base.effect import REGISTRY
from livefx.files.cube import read_cube
from livefx.looks.presets import shipped_presets
from tests.pictures import dusk, scene
from tests.video.probe import pictures
from tools.quality.measures import delta_e


@pytest.fixture(autouse=True)
def stills(tmp_path):
    Image.fromarray(scene()).save(tmp_path / "in.png")
    Image.fromarray(dusk()).save(tmp_path / "dusk.png")


@pytest.fixture
def no_camera(monkeypatch):
    monkeypatch.setattr(cameras, "list_cameras", list)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("convert gone.mp4 -o out.mp4", 1, "gone.mp4"),
        ("convert in.png -o out.png -e autum", 2, "Did you mean 'autumn'"),
        ("convert in.png -o out.png -e awb:metod=auto", 2, "Did you mean 'method'"),
        ("convert in.png -o out.png -e gamma:exponent=inf", 2, "from 0.05 to 10"),
        ("convert in.png -o out.png -p vivd", 2, "Did you mean 'vivid'"),
        ("convert in.png -o out.png -e autumn:hue=3", 2, "Did you mean 'hue_shift'"),
        ("convert in.png -o out.png -e gamma=0.8", 2, "gamma:exponent=0.8"),
        ("convert in.png -o out.png -e vivid", 2, "Use -p vivid"),
        ("convert in.png -o out.png -p sharpen", 2, "Use -e sharpen"),
        ("convert in.png -o out.png -p noir -p vivid", 2, "give one preset"),
        ("convert in.png -o out.mp4 --codec h265", 2, "Did you mean 'hevc'"),
        ("convert in.png -o out.png -p match", 2, "--reference"),
        ("convert in.png -o out.png --reference gone.jpg", 1, "gone.jpg"),
        ("convert in.png -o dusk.png", 1, "--overwrite"),
        ("convert in.png -o in.png --overwrite", 1, "never written"),
        ("convert in.png dusk.png", 2, "-o dusk.png"),
        ("covnert in.png", 2, "Did you mean 'convert'"),
        ("-p noir in.png -o out.png", 2, "livefx convert"),
        ("autumn", 2, "livefx -p autumn"),
        ("record gone.mp4 -o out.mp4 --no-window", 1, "gone.mp4"),
        ("record demo -o out.mp4 --no-window --duration nan", 2, "not a time"),
        ("record demo -o out.webm --no-window --codec h264", 2, "cannot hold h264"),
        ("record -o out.mp4 --no-window", 1, "no camera"),
        ("compare in.png -o out.mp4", 2, "a sheet is a picture"),
        ("export-lut -o out.cube -p auto", 2, "INPUT"),
        ("export-lut -o out.cube -e gamma --size 145", 2, "144"),
    ],
)
def test_a_mistake_gets_two_lines_and_touches_nothing(line, status, words, livefx, no_camera):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    printed = livefx(*line.split(), status=status)
    assert words in printed.err and not printed.out
    assert printed.err[printed.err.index("error:") :].count("\n") <= 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_debug_lets_the_traceback_out(livefx):
    with pytest.raises(Exception, match=r"gone\.mp4"):
        livefx("convert", "gone.mp4", "-o", "out.mp4", "--debug")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_with_no_camera_and_no_screen_it_writes_the_demo(livefx, no_camera):
    printed = livefx()
    assert "no camera" in printed.err and "no screen" in printed.err
    assert printed.out.strip() == "livefx-demo.mp4"
    with av.open("livefx-demo.mp4") as video:
        frames = list(video.decode(video=0))
    assert len(frames) > 100
    assert delta_e(*np.hsplit(frames[-1].to_ndarray(format="rgb24"), 2)).mean() > 5


def test_effects_lists_every_setting(livefx):
    listed = {each["name"]: each["settings"] for each in json.loads(livefx("effects", "--json").out)}
    assert {name: [each["name"] for each in rows] for name, rows in listed.items()} == {
        name: list(kind.settings()) for name, kind in REGISTRY.items()
    }
    assert "from -180 to 180" in livefx("effects", "autumn").out


def test_presets_lists_them_and_prints_one_that_loads(livefx):
    assert [each["name"] for each in json.loads(livefx("presets", "--json").out)] == list(shipped_presets())
    Path("mine.toml").write_text(livefx("presets", "webcam").out, "utf-8")
    assert Look.load("mine.toml") == Look.load("webcam")


def test_compare_shows_the_looks_asked_for_or_all(livefx):
    two = json.loads(livefx("compare", "in.png", "-o", "two.png", "-p", "noir", "-p", "vivid", "--json").out)
    every = json.loads(livefx("compare", "in.png", "-o", "all.jpg", "--reference", "dusk.png", "--json").out)
    assert two["looks"] == ["noir", "vivid"]
    assert set(every["looks"]) == set(shipped_presets()) - {"none"}
    with Image.open("two.png") as small, Image.open("all.jpg") as large:
        assert large.height > 2 * small.height
        thirds = np.array_split(np.asarray(small.convert("HSV"))[: small.height // 2, :, 1], 3, axis=1)
    assert thirds[1].mean() < 0.3 * thirds[0].mean() < 0.3 * thirds[2].mean()


@pytest.mark.parametrize("look", ["-p autumn", "-p match --reference dusk.png", "-p classic-lab", "-p cinema"])
def test_ffmpeg_gets_our_result_from_an_exported_lut(look, livefx, need):
    need("ffmpeg")
    livefx("export-lut", "in.png", "-o", "look.cube", *look.split())
    livefx("convert", "in.png", "-o", "out.png", *look.split())
    theirs = pictures("in.png", "lut3d=look.cube")[0].astype(np.uint8)
    assert delta_e(theirs, np.asarray(Image.open("out.png"))).mean() <= 1.5


def test_an_exported_lut_names_what_it_leaves_out_and_keeps_its_title_on_one_line(livefx):
    Look(Look.load("webcam"), 'two "lines"\n0 0 0').save("a.toml")
    assert "denoise" in livefx("export-lut", "in.png", "-o", "a.cube", "-p", "a.toml", "--size", 5).err
    assert read_cube(Path("a.cube")).lattice.size == 5


def test_the_module_runs_and_tells_its_version():
    assert (
        subprocess.check_output([sys.executable, "-m", "livefx", "--version"], text=True) == f"livefx {__version__}\n"
    )


def test_the_shell_completes_commands_and_presets(livefx, monkeypatch, capsys):
    monkeypatch.setenv("_LIVEFX_COMPLETE", "bash_complete")
    for words, expected in (("livefx conv", "convert"), ("livefx live -p aut", "autumn")):
        monkeypatch.setenv("COMP_WORDS", words)
        monkeypatch.setenv("COMP_CWORD", str(words.count(" ")))
        with pytest.raises(SystemExit):
            livefx()
        assert f"plain,{expected}" in capsys.readouterr().out
