"""A kernel cache in any state costs a recompile and nothing more."""

import numpy as np
import pytest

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


def test_an_unwritable_cache_is_done_without(compiles, tmp_path):
    (tmp_path / "kernels").write_text("a file is in the way")
    assert [compiles(), compiles()] == [True, True]


def test_an_edit_to_any_kernel_source_leads_to_another_folder(tmp_path, monkeypatch):
    (tmp_path / "color").mkdir()
    monkeypatch.setattr(jit, "__file__", str(tmp_path / "jit.py"))
    folders = set()
    for text in ("x = 1", "x = 2", "x = 1"):
        (tmp_path / "color" / "helper.py").write_text(text)
        folders.add(jit.kernel_folder.__wrapped__())
    assert len(folders) == 2
