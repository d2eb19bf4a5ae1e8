"""Compiling ahead leaves nothing for a later change of look to compile, and survives its helpers' failures."""

import logging
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import av
import pytest

from livefx import jit
from livefx.effects import Blur, Sharpen
from livefx.engine import warm_up
from livefx.engine.analysis import analysis
from livefx.engine.processor import Processor
from livefx.looks.look import Look
from livefx.looks.request import usable_presets
from tests import stand_ins


def kernels_needed_after_warming_up():
    """Call it in a new process, where no earlier test has compiled anything."""
    analysis.Detector, analysis.Segmenter = stand_ins.Detector, stand_ins.Segmenter
    frame = av.VideoFrame.from_ndarray(stand_ins.caller((90, 62), stops=1), "rgb24").reformat(format="yuv420p")
    warm_up.warm_up(frame)
    needed, compile_kernel = [], jit.Kernel.compile
    jit.Kernel.compile = lambda kernel: kernel._ready or (needed.append(kernel._cache.name), compile_kernel(kernel))
    looks = dict(usable_presets({}, lambda notice: None))
    for part in ("person", "background"):
        looks[part] = Look([replace(effect, on=part) for effect in (*looks["autumn"], Sharpen(), Blur())])
    with Processor(looks["webcam"], framing=True) as fx:
        for fx.look in (looks["studio"], *looks.values()):
            for _ in range(8):
                fx(frame)
            assert fx.faces
    return needed


def test_no_preset_and_no_mask_or_framing_compiles_anything_afterwards():
    script = f"import {__name__} as test; print(test.kernels_needed_after_warming_up())"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2], text=True) == "[]\n"


@pytest.fixture
def cold(monkeypatch, caplog):
    """The cache seems empty, and there is nothing to compile but what a test passes."""
    caplog.set_level(logging.DEBUG, "livefx")
    monkeypatch.setattr(warm_up, "is_compiled", lambda: False)
    monkeypatch.setattr(warm_up, "usable_cores", lambda: 1)
    monkeypatch.setattr(warm_up, "kernels_until", lambda turn: [])


def test_a_helper_that_cannot_start_is_logged_and_its_work_is_done_here(cold, monkeypatch, caplog, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    warm_up.warm_up(more=[(tmp_path / "done").touch])
    assert (tmp_path / "done").exists()
    assert "could not be started: FileNotFoundError" in caplog.text


def test_a_helper_that_fails_is_logged_with_its_error(caplog):
    caplog.set_level(logging.DEBUG, "livefx")
    with warm_up._helper([partial(int, "many")]) as helper:
        helper.wait()
    assert "ended with status 1" in caplog.text
    assert "ValueError" in caplog.text


def test_no_helper_starts_if_its_work_could_not_be_kept(cold, monkeypatch, caplog, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(jit, "kernel_folder", lambda: tmp_path / "file" / "kernels")
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a helper started"))
    monkeypatch.setattr(warm_up, "_rehearse_filtering", lambda kind: None)
    warm_up.warm_up()
    assert "The kernel cache cannot be made" in caplog.text
