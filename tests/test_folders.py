import sys
from pathlib import Path

import pytest

import livefx
from livefx.folders import install_command


@pytest.mark.parametrize(
    ("mark", "add", "mend"),
    [
        ("pipx_metadata.json", "pipx inject livefx av", "pipx reinstall livefx"),
        (
            "uv-receipt.toml",
            'uv pip install --python "my python" av',
            'uv pip install --python "my python" --reinstall av',
        ),
        ("pyvenv.cfg", '"my python" -m pip install av', '"my python" -m pip install --force-reinstall av'),
    ],
)
def test_advice_to_install_suits_the_way_that_livefx_was_installed(mark, add, mend, tmp_path, monkeypatch):
    (tmp_path / "livefx").mkdir()
    (tmp_path / "livefx" / mark).touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "livefx"))
    monkeypatch.setattr(sys, "executable", "my python")
    assert (install_command("av"), install_command("av", again=True)) == (add, mend)


def test_no_message_assumes_a_checkout():
    sources = {path.name: path.read_text("utf-8") for path in Path(livefx.__file__).parent.rglob("*.py")}
    assert len(sources) > 100
    assert [name for name, text in sources.items() if "checkout" in text or "install -e" in text] == []
