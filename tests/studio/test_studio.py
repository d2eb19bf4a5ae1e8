"""The whole studio on a real run, in this process."""

import ctypes
from dataclasses import replace
from pathlib import Path
from threading import current_thread

import numpy as np
import pytest
from PIL import Image

from livefx import Look
from livefx.devices.controls import Control
from livefx.effects import Gain, Gamma, Lut
from livefx.files.cube import cube_text
from livefx.folders import preset_folder
from livefx.live.orientation import Orientation
from livefx.live.recordings import MicrophoneChoice
from livefx.live.sources import WantedMode
from livefx.looks.presets import all_presets
from livefx.looks.request import Request
from livefx.metering.face import Box
from livefx.studio import card, studio
from livefx.studio.canvas import sdl
from livefx.studio.events import Drop, Key, Pointer, Wheel
from livefx.studio.gallery import plain_title
from livefx.studio.geometry import Rect
from tests.devices.reading import wait_for
from tests.live.program import frames_in
from tests.pictures import dusk, scene

MINE = Look([Gain(rgb=(1, 1, 0))], "No blue")
TINY = WantedMode((96, 54))


def test_recording_and_virtual_camera_go_on_while_the_window_is_stuck(driven, sent, monkeypatch):
    with driven("demo", wanted_mode=TINY, virtual_camera=True, one_take=True, output=Path("out.mp4")) as run:
        before = []

        def stuck(seconds):
            before.append(len(sent))
            wait_for(lambda: len(frames_in("out.mp4")) > before[0] + 15)
            run.session.stop.set()
            return []

        monkeypatch.setattr(run.window, "events", stuck)
        run.studio.run()
    assert len(sent) > before[0] + 15


def test_an_edited_look_keeps_its_place_and_undo_walks_back_through_all(driven):
    with driven() as run:
        run.press("Left 1")
        edited = run.look
        run.press("]")
        other = run.look
        run.press("[")
        assert run.look == edited != other
        for keys, look in (("z", other), ("z", edited), ("z", replace(MINE, strength=0.95)), ("z z", MINE)):
            run.press(keys)
            assert run.look == look
        run.press("y y y")
        assert (run.look, run.session.presets.path.stem) == (other, "auto")
        run.press("[ d")
        run.settle()
        assert run.look == run.session.fx.look == MINE
    assert "last" not in all_presets()


def test_a_drag_or_a_held_key_is_one_step_to_undo_and_a_held_escape_closes_one_thing(driven):
    with driven() as run:
        run.drag((200, 80), (150, 80), (140, 300))
        dragged = run.look.strength
        for repeated in (False, True, True):
            run.studio.handle(Key("Left", repeated))
        assert 0.2 < dragged < 0.6
        assert run.look.strength == pytest.approx(dragged - 0.15)
        assert [run.press("z") or run.look.strength for _ in "12"] == [dragged, 1]
        run.press("h Esc")
        run.studio.handle(Key("Esc", repeated=True))
        run.settle()
        assert not run.session.stop.is_set()


def test_the_last_edits_are_kept_and_offered_but_not_imposed(driven):
    preset_folder().mkdir(exist_ok=True)
    Look([Gamma()]).save(preset_folder() / "last.toml")
    for keys, strength in (("- ]", 0.95), ("- -", 0.9)):
        with driven() as run:
            assert run.look == MINE
            run.press(keys)
        assert Look.load("last").strength == strength
    assert {path.stem for path in preset_folder().iterdir()} == {"last", "last-2"}
    assert Look.load("last-2") == Look([Gamma()])
    with driven() as run:
        run.click("Go on with the look you last edited")
        assert run.look == replace(MINE, strength=0.9)


def test_w_offers_a_name_takes_another_and_replaces_only_when_told_twice(driven):
    with driven() as run:
        run.press("w Enter - w Enter - w Q 1 Enter - w q 1 Enter")
        assert {path.stem: Look.load(path).strength for path in preset_folder().iterdir()} == {
            "my-mine": 1,
            "my-mine-2": 0.95,
            "q1": 0.9,
        }
        run.press("Enter")
        assert Look.load("q1").strength == 0.85
    assert "last" not in all_presets()


def test_a_snapshot_holds_the_keys_before_it_and_none_after(driven):
    with driven(orientation=Orientation.of(90, None)) as run:
        run.press("1 i s 1 o q")
        wait_for(run.session.stop.is_set)
    (snapshot,) = Path().glob("livefx-*.png")
    assert np.array_equal(Image.open(snapshot), np.rot90(scene((160, 90)), -1)[:, ::-1])


def test_the_gallery_shows_each_preset_on_the_picture_and_a_click_picks_one(driven):
    with driven() as run:
        run.press("p")
        assert "Noir" in run.words() and not any(tile.planes for tile in run.editor.thumbnails.tiles)
        wait_for(lambda: run.shown().size and not run.editor.thumbnails.loading)
        shown, tiles = run.shown(), run.editor.thumbnails.tiles
        assert {tile.path for tile in tiles[1:]} == set(all_presets().values())
        places = {tiles[number].title: place for number, place in run.studio._painter.overlay.tiles_shown.items()}
        mean = {
            title: shown[y + 8 : y + h - 8, x + 8 : x + w - 8].mean((0, 1)) for title, (x, y, w, h) in places.items()
        }
        assert np.ptp(mean["Noir"]) < 3 < np.ptp(mean["None"])
        assert mean["Mine"] == pytest.approx(mean["None"] * (1, 1, 0), abs=6)
        run.drag((places["Noir"].x + 20, places["Noir"].y + 20))
        assert (run.look, run.editor.thumbnails) == (Look.load("noir"), None)
        run.press("p Up Enter")
        above = places[plain_title(run.session.presets.path.stem)]
        assert above.x == places["Noir"].x and 0 < places["Noir"].y - above.y < 2 * above.height


def test_drops_give_the_reference_the_look_and_the_source(driven, livefx):
    Image.fromarray(dusk()).save("dusk.jpg")
    Path("grey.cube").write_text(cube_text(np.full((3, 8), 0.5, np.float32), 2, "grey", []))
    Path("notes.txt").write_text("not a video")
    livefx("record", "demo", "--size", "64x48", "--duration", 0.2, "--no-window", "-o", "clip.mp4")
    with driven() as run:
        run.studio.handle(Drop(Path("dusk.jpg")))
        assert run.look.effects[-1].reference.name == "dusk.jpg"
        run.studio.handle(Drop(Path("grey.cube").absolute()))
        run.press("] [")
        assert list(run.look) == [Lut(file=Path("grey.cube"))]
        for name in ("gone.toml", "notes.txt", "clip.mp4"):
            run.studio.handle(Drop(Path(name)))
        wait_for(lambda: run.session.pipeline.latest.after.frame.width == 64)
        assert run.shown()[240, 500] == pytest.approx(128, abs=3)
        assert sdl.SDL_GetWindowTitle(run.window._window) == b"livefx - clip.mp4"
        assert all(any(name in notice for notice in run.said) for name in ("gone.toml", "notes.txt"))


def test_sdls_own_drop_event_arrives_as_a_path(unseen_window):
    event = sdl.SDL_Event(type=sdl.SDL_DROPFILE)
    name = "/a b/é.cube".encode() + b"\0"
    ctypes.memmove(address := sdl.SDL_malloc(len(name)), name, len(name))
    event.drop.file = ctypes.cast(address, ctypes.c_char_p)
    sdl.SDL_PushEvent(event)
    assert Drop(Path("/a b/é.cube")) in list(unseen_window.events(0))


def test_a_saved_preset_reloads_and_a_broken_one_keeps_the_look(driven):
    with driven() as run:
        Path("mine.toml").write_text('[[effect]]\ntype = "gian"')
        wait_for(lambda: run.editor.follow_run() or "Did you mean 'gain'" in run.editor.preset_error)
        assert run.look == MINE
        Look([Gamma()]).save("mine.toml", overwrite=True)
        wait_for(lambda: run.editor.follow_run() or run.session.fx.look == Look([Gamma()]))
        assert not run.editor.preset_error


def test_n_steps_through_a_folder_of_references(driven):
    Path("stills").mkdir()
    for name in "ab":
        Image.fromarray(dusk((64, 36))).save(f"stills/{name}.png")
    with driven(request=Request(reference=Path("stills"))) as run:
        assert [run.press("n") or run.look.effects[0].reference.stem for _ in "12"] == ["b", "a"]


def test_a_video_can_be_the_reference(driven, livefx):
    livefx("record", "demo", "--size", "64x48", "--duration", 0.2, "--no-window", "-o", "clip.mp4")
    with driven(request=Request("mine.toml", reference=Path("clip.mp4"), reference_seconds=0.1)) as run:
        run.press("] [")
        assert run.look.effects[-1].reference_seconds == 0.1
        assert run.studio._status(0).reference.image.size == (64, 48)


def test_the_cameras_controls_are_set_from_the_panel_which_scrolls(driven):
    values = {f"gain{number}": 0 for number in range(40)}
    with driven() as run:
        camera = run.session.source.source
        camera.controls = lambda: [Control(name, name, "number", v, 0, 50, 1, 0) for name, v in values.items()]
        camera.set_control = lambda name, value: values.update({name: min(value, 40)})
        run.editor.follow_run()
        run.press("PgUp Down Right Right")
        run.shown()
        run.studio.handle(Wheel(100))
        _, y = run.words()["Gain37"]
        run.drag((170, y), (900, y))
        wait_for(lambda: run.editor.follow_run() or getattr(run.editor.state.control, "value", 0) == 40)
        assert values["gain0"] == 2
        assert values["gain37"] == 40


@pytest.mark.parametrize(
    ("keys", "pointer", "moves"), [("", (-1, -1), True), ("m", (-1, -1), False), ("", (30, 30), False)]
)
def test_the_panel_leaves_a_face_unless_the_pointer_is_on_it(keys, pointer, moves, driven, monkeypatch):
    with driven() as run:
        face = Box(0.1, 0.1, 0.25, 0.5)
        monkeypatch.setattr(run.studio, "_faces", lambda: (face,))
        run.press(keys)
        run.studio.handle(Pointer(*pointer))
        for now in range(3):
            monkeypatch.setattr(studio, "perf_counter", lambda now=now: now)
            run.shown()
        assert (run.studio._painter.overlay._panel.x > 400) == moves


def test_faces_are_found_for_the_panel_under_a_look_that_needs_none(driven, media, face_model):
    with driven(str(media / "video" / "webcam_face_srt.mkv")) as run:
        (face,) = wait_for(run.studio._faces)
        assert face.left < 0.5 < face.left + face.width


def test_nothing_is_drawn_again_until_it_changes_and_nothing_while_hidden(driven, monkeypatch):
    with driven() as run:
        run.shown()
        pair, calls = run.session.pipeline.latest, []
        monkeypatch.setattr(studio, "perf_counter", lambda: 0.0)
        run.studio.show(pair)
        monkeypatch.setattr(card.Card, "finished", lambda _: pytest.fail("a card was drawn"))
        monkeypatch.setattr(run.window.canvas, "show", lambda: calls.append(1))
        for each in (pair, pair, pair._replace(), pair._replace()):
            run.studio.show(each)
        assert len(calls) == 2
        sdl.SDL_HideWindow(run.window._window)
        list(run.window.events(0))
        monkeypatch.setattr(run.window, "events", lambda _: run.session.stop.set() or [])
        run.studio.run()
        assert len(calls) == 2


@pytest.mark.parametrize("size", [(320, 200), (333, 901)])
def test_every_view_fits_an_awkward_window(size, driven):
    with driven() as run:
        sdl.SDL_SetWindowSize(run.window._window, *size)
        for keys in ("g v", "v m", "v a", "Esc h", "w", "Esc r Esc", "s p", "Esc Ctrl+k"):
            run.press(keys)
            assert run.shown().shape == (size[1], size[0], 3)
            room = Rect(0, 0, size[0] + 1, size[1] + 1)
            assert all(room.contains(place) for _, place in run.studio._painter.overlay.placed), keys


def test_titles_and_notices_hold_no_password_or_control_character(driven):
    assert studio.window_title("rtsp://me:secret@host/\x1b[2J\udcff") == "livefx - rtsp://me:***@host/\\x1b[2J?"
    with driven() as run:
        run.session.notices("lost rtsp://me:secret@host/\x07")
        assert run.studio._status(0).notices[-1] == "lost rtsp://me:***@host/\\x07"


@pytest.mark.parametrize("change", [{"look": Look([Gamma()])}, {"framing": True}], ids=["look", "framing"])
def test_a_later_look_or_framing_gets_the_models_off_the_runs_and_the_windows_threads(change, driven, monkeypatch):
    threads = []
    monkeypatch.setattr(Gamma, "uses_faces", True)
    monkeypatch.setattr("livefx.live.session.provide_model", lambda *_, **__: threads.append(current_thread().name))
    with driven() as run:
        run.editor.change(replace(run.editor.state, **change))
        wait_for(lambda: threads[1:] == ["livefx-model"])


def test_a_recording_that_cannot_start_closes_the_microphone(driven, monkeypatch):
    events = []

    class Microphone:
        def __init__(self, *_):
            events.append("opened")

        def take(self):
            return []

        def close(self):
            events.append("closed")

    monkeypatch.setattr("livefx.devices.microphone.Microphone", Microphone)
    with driven(folder=Path("in.png/no-folder"), microphone_choice=MicrophoneChoice("any")) as run:
        run.press("r")
        run.settle()
        assert (events, run.session.source.microphone) == (["opened", "closed"], None)
        assert "cannot write" in run.said[-1]
