from pathlib import Path

import pytest

from livefx.errors import LivefxError, UsageError
from livefx.live.playlist import Playlist


@pytest.fixture
def holiday(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.jpg", "b-broken.mp4", "c.mov", "day2/d.png", "notes.txt", ".hidden.jpg"):
        Path("2024", name).parent.mkdir(exist_ok=True)
        Path("2024", name).touch()
    return Playlist.of("2024", one_take=False)


def name_unless_broken(path):
    if "broken" in path.name:
        raise LivefxError(f"cannot read {path.name}")
    return path.name


def test_it_steps_both_ways_wraps_around_and_passes_over_a_broken_file(holiday):
    said = []
    opened = [holiday.open(name_unless_broken, step, said.append) for step in (0, 1, 1, 1, -1, -1, -1)]
    assert opened == ["a.jpg", "c.mov", "d.png", "a.jpg", "d.png", "c.mov", "a.jpg"]
    assert (said, holiday.place) == (["cannot read b-broken.mp4"] * 2, (1, 4))


def test_a_chosen_file_brings_its_neighbours(holiday):
    holiday.move_to(Path("2024/c.mov"))
    assert (holiday.current.name, holiday.place) == ("c.mov", (3, 3))


@pytest.mark.parametrize("name", ["0", "demo"])
def test_a_camera_index_and_the_demo_scene_outrank_a_folder(name, holiday):
    Path("2024").rename(name)
    assert not Playlist.of(name, one_take=False)
    assert Playlist.of(f"./{name}", one_take=False)


def test_folders_that_cannot_be_shown_say_why(holiday):
    Path("empty").mkdir()
    with pytest.raises(LivefxError, match="no videos or photos in empty"):
        Playlist.of("empty", one_take=False)
    with pytest.raises(UsageError, match="livefx convert"):
        Playlist.of("2024", one_take=True)
    with pytest.raises(LivefxError, match="none of the videos"):
        Playlist([Path("broken.jpg")]).open(name_unless_broken, 0, [].append)
