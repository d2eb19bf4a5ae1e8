"""What people type at the command line, and what comes back."""

import json
from pathlib import Path

import av
import pytest
from PIL import Image

from livefx import Look
from livefx.cli import run
from livefx.cli.group import group
from livefx.folders import cache_folder, preset_folder
from tests.pictures import dusk, scene

URL = "rtsp://ann:hunter2@cam.test"


@pytest.fixture(autouse=True)
def still(tmp_path):
    Image.fromarray(scene((64, 36))).save(tmp_path / "in.png")


@pytest.mark.parametrize(
    ("line", "command"),
    [
        ("clip.mp4 -p noir", "live"),
        (f"--debug {URL}", "live"),
        ("demo", "live"),
        ("1", "live"),
        ("clip.mp4 -o out.mp4", "convert"),
        (f"{URL} -o out.mp4", "record"),
    ],
)
def test_a_source_needs_no_command(line, command, livefx, monkeypatch):
    calls = []
    for name, each in group.commands.items():
        monkeypatch.setattr(each, "callback", lambda name=name, **given: calls.append((name, given)))
    livefx(*line.split())
    [(name, given)] = calls
    assert name == command
    assert (given.get("source") or given["inputs"][0]) == line.removeprefix("--debug").split()[0]


def test_no_commands_summary_is_cut_off_in_a_narrow_terminal(livefx, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = livefx("--help").out
    assert all(f"  {command.help.splitlines()[0]}\n" in listed for command in group.commands.values())


def test_converts_help_groups_its_options(livefx):
    sections = dict(part.split("\n", 1) for part in livefx("convert", "--help").out.split("\n\n") if "\n" in part)
    assert "--reference FILE" in sections["Look:"] and "--codec" not in sections["Look:"]
    assert "--codec" in sections["Encoding:"] and "--jobs" in sections["Many files:"]


def test_help_is_a_word_too(livefx):
    assert livefx("help").out == livefx("--help").out
    assert livefx("help", "convert").out == livefx("convert", "-h").out


@pytest.mark.parametrize(
    "line",
    [
        "convert {} -o out.mp4 --json",
        "convert {} gone.png -o out/ --json",
        "convert in.png -o {}/out.png",
        "convert in.png -o out.png -p {}",
        "convert in.png -o out.png -e {}",
        "convert in.png -o out.png -e lut:file={}",
        "convert in.png -o out.png -e autumn:hue_shift={}/and/a/path/long/enough/to/be/cut/short",
        "convert in.png -o out.png --reference {}",
        "compare {} -o out.png",
        "export-lut {} -o out.cube",
        "compare in.png -o out.png --at {}",
        "effects {}",
        "doctor {}",
    ],
)
@pytest.mark.parametrize(
    ("given", "hidden"), [(URL, "hunter2"), ("a\x1b]0;b\x07\x9b.mp4", "\x1b]")], ids=["url", "name"]
)
def test_no_password_or_control_character_is_printed(line, given, hidden, livefx, capsys):
    assert run(line.format(given).split()) != 0
    printed = "".join(capsys.readouterr())
    assert printed and hidden not in printed and printed.replace("\n", "").isprintable()


def test_a_presets_control_characters_are_spelt_out(livefx):
    preset_folder().mkdir()
    Look([], description := "\x1b[31mred\x1b]0;title\x9b").save(preset_folder() / "red.toml")
    assert r"\x1b[31mred\x1b]0;title\x9b" in livefx("presets").out
    assert r"\u001b]0;title\u009b" in livefx("presets", "red").out
    assert json.loads(livefx("presets", "--json").out)[-1]["description"] == description


@pytest.mark.parametrize("opened", [b"", b"\xff\xfe"], ids=["sh", "PowerShell"])
def test_a_shipped_preset_can_be_printed_into_its_own_place(opened, livefx):
    shipped, path = Look.load("auto"), preset_folder() / "auto.toml"
    path.parent.mkdir()
    path.write_bytes(opened)
    path.write_text(livefx("presets", "auto", "--strength", "50%").out, "utf-8")
    assert Look.load("auto") == Look(shipped, shipped.description, strength=0.5)


def test_a_tilde_is_the_home_folder_in_every_path(livefx, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    Path("in.png").rename(home / "in.png")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    Look.load("noir").save("~/a.toml")
    livefx("export-lut", "~/in.png", "--output=~/a.cube", "-p", "~/a.toml", "--reference", "~/in.png", "--size", 2)
    livefx("compare", "~/in.png", "-o", "~/b.png", "-e", "lut:file=~/a.cube")
    livefx("convert", "~/in.png", "-o", "~/out/", "-p", "none")
    livefx("convert", "~/in.png", "-o", "~draft.png", "-p", "none")
    assert {path.name for path in home.rglob("*")} == {"in.png", "a.toml", "a.cube", "b.png", "out"}
    assert {path.name for path in tmp_path.iterdir()} == {"home", "~draft.png"}
    with monkeypatch.context() as patch:
        for variable in ("LIVEFX_CONFIG_DIR", "LIVEFX_CACHE_DIR"):
            patch.setenv(variable, "~/own")
        assert preset_folder().parent == cache_folder() == home / "own"


def test_a_sheet_and_a_lut_ask_for_the_face_model_once(livefx, monkeypatch):
    asked = []
    monkeypatch.setattr("livefx.engine.models.provide_model", lambda look, notify: asked.append(look))
    monkeypatch.setattr(Look, "uses_faces", property(lambda look: look != Look.load("noir")))
    livefx("compare", "in.png", "-o", "out.png", "-p", "noir", "-p", "vivid", "-p", "cinema")
    livefx("export-lut", "in.png", "-o", "out.cube", "-p", "cinema", "--size", 2)
    assert asked == [Look.load("vivid"), Look.load("cinema")]


def test_a_reference_may_be_a_video_at_a_chosen_time(livefx):
    with av.open("clip.mkv", "w") as video:
        stream = video.add_stream("ffv1", 1, width=64, height=36, pix_fmt="bgr0")
        for rgb in (dusk((64, 36)), dusk((64, 36)), scene((64, 36)), dusk((64, 36))):
            video.mux(stream.encode(av.VideoFrame.from_ndarray(rgb, "rgb24")))
        video.mux(stream.encode())

    def mean_colour(line):
        effects = json.loads(livefx("presets", "--json", *line.split()).out)["effect"]
        [transfer] = [effect for effect in effects if effect["type"] == "transfer"]
        return pytest.approx(transfer["statistics"]["rgb_mean"], abs=0.005)

    wanted = mean_colour("--reference in.png").expected
    assert mean_colour("match --reference clip.mkv --reference-at 0:02") == wanted
    assert mean_colour("--reference-at 2 -e transfer:clip.mkv") == wanted
    assert mean_colour("match --reference clip.mkv") != wanted
