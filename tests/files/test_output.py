import sys
from pathlib import Path

import pytest

from livefx.errors import LivefxError
from livefx.files import output
from livefx.files.output import whole_file


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_file_that_a_player_has_open_is_replaced_or_refused_before_any_work(tmp_path):
    (path := tmp_path / "é猫.mp4").write_text("old")
    with path.open("rb"):
        if sys.platform == "win32":
            with pytest.raises(LivefxError, match="open in another program"), whole_file(path, overwrite=True):
                pytest.fail("the work began")
        else:
            with whole_file(path, overwrite=True) as partial:
                partial.write_text("new")
    assert contents(tmp_path) == {path.name: "old" if sys.platform == "win32" else "new"}


def test_a_result_whose_name_was_taken_meanwhile_is_kept_beside_it(tmp_path):
    path = tmp_path / "out.mp4"
    with pytest.raises(LivefxError, match=r"kept as .*out-2\.mp4"), whole_file(path, overwrite=False) as partial:
        partial.write_text("ours")
        path.write_text("theirs")
    assert contents(tmp_path) == {"out.mp4": "theirs", "out-2.mp4": "ours"}


@pytest.mark.parametrize(("refusals", "kept"), [(1, "out.mp4"), (3, "out-2.mp4"), (4, ".livefx-")])
def test_a_result_survives_however_often_its_renaming_is_refused(refusals, kept, tmp_path, monkeypatch):
    replace, left, said = Path.replace, iter(range(1, refusals + 1)), "out.mp4"

    def refusing(self, target):
        if next(left, 0):
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(output, "_PAUSE_SECONDS", (0, 0.001, 0.002))
    (tmp_path / "out.mp4").write_text("old")
    try:
        with whole_file(tmp_path / "out.mp4", overwrite=True) as partial:
            partial.write_text("new")
    except LivefxError as error:
        said = str(error)
    [name] = [name for name, text in contents(tmp_path).items() if text == "new"]
    assert name.startswith(kept) and name in said
    assert contents(tmp_path) == {"out.mp4": "old", name: "new"}


def test_a_failure_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "out.mp4", overwrite=False):
        raise KeyboardInterrupt
    assert not contents(tmp_path)
