"""A kernel cache in any state costs a recompile and nothing more."""

import os
import time

import numba
import numpy as np
import pytest
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher

from livefx import jit
from livefx.color.pixels import Floats


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Runs a new kernel as a new process would, and tells whether it had to be compiled."""
    monkeypatch.setattr(jit, "kernel_folder", lambda: tmp_path / "kernels")
    monkeypatch.setattr(jit, "_kernels", [])

    def run():
        def double(values: Floats) -> None:
            for i in range(values.size):
                values[i] *= 2.0

        missed, values = [], np.ones(3, np.float32)
        monkeypatch.setattr(jit, "before_compiling", [lambda: missed.append(True)])
        jit.Kernel(double)(values)
        assert values.tolist() == [2, 2, 2]
        return bool(missed)

    return run


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:200], lambda data: data[:-99] + bytes(99)])
def test_a_damaged_entry_is_compiled_again_once(damage, compiles, tmp_path):
    assert [compiles(), compiles()] == [True, False]
    for path in (tmp_path / "kernels").iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_an_unwritable_cache_is_done_without(compiles, tmp_path, caplog):
    caplog.set_level("DEBUG", "livefx")
    (tmp_path / "kernels").write_text("a file is in the way")
    assert [compiles(), compiles()] == [True, True]
    assert "could not be saved in the kernel cache: FileExistsError" in caplog.text


def test_an_edit_to_any_kernel_source_leads_to_another_folder(tmp_path, monkeypatch):
    (tmp_path / "color").mkdir()
    monkeypatch.setattr(jit, "__file__", str(tmp_path / "jit.py"))
    folders = set()
    for text in ("x = 1", "x = 2", "x = 1"):
        (tmp_path / "color" / "helper.py").write_text(text)
        folders.add(jit.kernel_folder.__wrapped__())
    assert len(folders) == 2


@pytest.mark.parametrize("name", ["_rebuild", "_reduce"])
@pytest.mark.parametrize("changed", [None, lambda *arguments: ("something else",)], ids=["gone", "changed"])
def test_kernels_run_when_numba_changes_how_results_are_stored(name, changed, compiles, monkeypatch, caplog):
    caplog.set_level("DEBUG", "livefx")
    monkeypatch.setattr(CompileResult, name, changed)
    assert [compiles(), compiles()] == [True, True]
    assert "Error" in caplog.text


@pytest.mark.parametrize("change", ["renamed", "new method"])
def test_kernels_run_when_numba_changes_its_dispatchers_cache(change, compiles, monkeypatch, caplog):
    caplog.set_level("DEBUG", "livefx")
    compile_now, njit = Dispatcher.compile, numba.njit

    def compile_later(self, signature):
        """Stands for a later release, which has its cache under another name or asks more of it."""
        if change == "renamed" and hasattr(self, "_store"):
            self._cache = self._store
        assert self._cache.cache_path is None
        return compile_now(self, signature)

    def njit_later(**options):
        def decorate(function):
            dispatcher = njit(**options)(function)
            dispatcher._store = vars(dispatcher).pop("_cache")
            return dispatcher

        return decorate

    monkeypatch.setattr(Dispatcher, "compile", compile_later)
    if change == "renamed":
        monkeypatch.setattr(numba, "njit", njit_later)
    assert compiles()
    assert "is compiled without the kernel cache" in caplog.text


@pytest.mark.parametrize(("days_unused", "kept"), [([1, 29, 31], [1, 29]), ([6, 5, 4, 3, 2, 1], [1, 2, 3, 4])])
def test_old_kernel_folders_are_pruned(days_unused, kept, compiles, tmp_path):
    for name, days in [("models", 99), *((f"kernels-{days:016}", days) for days in days_unused)]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "entry").touch()
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    compiles()
    assert {path.name for path in tmp_path.iterdir()} == {"kernels", "models", *(f"kernels-{n:016}" for n in kept)}
