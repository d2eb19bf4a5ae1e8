"""The manual is current, and its examples run."""

import re
import shlex
from itertools import islice
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from PIL import Image, ImageOps

from livefx import Look
from livefx.cli.group import group
from livefx.demo.source import DemoSource
from livefx.effects.base.effect import REGISTRY
from livefx.flow.loop import run
from livefx.live import session
from livefx.video.write.options import OutputOptions
from livefx.video.write.recorder import Recorder
from tests.pictures import dusk, scene
from tools import docs

pages = pytest.mark.parametrize("page", docs.PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pages
def test_generated_tables_are_fresh(page):
    text = page.read_text("utf-8")
    assert docs.refreshed(text) == text, "run python -m tools.docs"


@pages
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (name or page.name)
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_ci_runs_the_readmes_install_and_test_commands():
    lines = [line.partition("#")[0].strip() for _, text in blocks(docs.PAGES[0]) for line in text.splitlines()]
    commands = [line for line in lines if "pytest" in line or "pipx install" in line]
    assert len(commands) == 2 and all(command in (docs.ROOT / ".ci" / "run").read_text() for command in commands)


@pytest.fixture
def readers_machine(livefx, monkeypatch, drawn_people):
    """The files that the examples name, and stand-ins for the models. The camera is the demo, for a few frames."""
    for folder in ("holiday", "stills"):
        Path(folder).mkdir()
    for name, rgb in (("in.jpg", scene()), ("still.jpg", dusk()), ("stills/a.jpg", dusk())):
        Image.fromarray(rgb).save(name)
    for name in ("in.mp4", "in.mov", "holiday/a.mp4"):
        with (
            DemoSource((96, 54), 0.25, paced=False, seconds=100) as source,
            Recorder(
                Path(name), source.rate, output_options=OutputOptions(), sound=False, notify=print, drop=False
            ) as recorder,
        ):
            for shot in source:
                recorder.show(shot, shot)
    monkeypatch.setattr("livefx.devices.cameras.first_camera", lambda: "demo")
    monkeypatch.setattr("livefx.cli.doctor._CHECKS", {})
    for name in ("VirtualCamera", "check_virtual_camera"):
        monkeypatch.setattr(f"livefx.devices.virtual_camera.{name}", MagicMock())
    for name in ("background.service.serve", "desktop.autostart.switch_off", "desktop.menu.add", "desktop.menu.remove"):
        monkeypatch.setattr(f"livefx.{name}", MagicMock())
    monkeypatch.setattr("livefx.desktop.autostart.switch_on", lambda: None)
    monkeypatch.setattr(session, "run", lambda source, *rest: run(islice(source, 8), *rest))
    names = set(REGISTRY)
    yield
    for name in set(REGISTRY) - names:
        del REGISTRY[name]


def run_example(line, livefx):
    command, _, redirected = line.partition(" > ")
    words = shlex.split(command, comments=True)[1:] or ["live"]
    for old in Path().glob("out.*"):
        old.unlink()
    no_window = ["--no-window"] if words[0] in ("live", "record") else []
    printed = livefx(*words, *no_window)
    assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()
    if redirected:
        Path(redirected).write_text(printed.out, "utf-8")


@pytest.mark.parametrize("page", [page for page in docs.PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, livefx, readers_machine):
    ran = 0
    for language, text in blocks(page):
        if language == "python" and not re.search("aiortc|gradio|imshow", text):  # .ci/test_examples.py runs those.
            exec(text, {"__name__": __name__})
            ran += 1
        elif language == "toml":
            Path("example.toml").write_text(text, "utf-8")
            assert Look.load("example.toml").effects
        for line in re.findall(r"^livefx\b.*", text * (language == "sh"), re.MULTILINE):
            run_example(line, livefx)
            ran += 1
    assert ran


def test_every_commands_help_ends_with_two_examples_that_run(livefx, readers_machine):
    for name in group.commands:
        examples = livefx(name, "--help").out.partition("\nExamples:\n")[2]
        lines = re.findall(rf"^    (livefx {name}\b.*)", examples, re.MULTILINE)
        assert len(lines) == 2 and examples.endswith(f"{lines[1]}\n")
        for line in lines:
            run_example(line, livefx)


def test_the_pillow_example_saves_a_turned_photograph_upright(livefx):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(scene((96, 54))).save("in.jpg", exif=exif)
    Image.fromarray(dusk()).save("still.jpg")
    (example,) = (text for _, text in blocks(docs.ROOT / "docs" / "python.md") if "from PIL" in text)
    exec(example, {})
    assert ImageOps.exif_transpose(Image.open("out.jpg")).size == (54, 96)
