"""Everyday tasks with the mouse alone, by clicking on the words that the window shows."""

from pathlib import Path
from time import perf_counter
from types import SimpleNamespace

import av
import numpy as np
import pytest
from PIL import Image

from livefx import Look
from livefx.devices.cameras import Camera
from livefx.effects import Autumn, Gain, Lut
from livefx.errors import LivefxError
from livefx.files.cube import cube_text
from livefx.folders import preset_folder
from livefx.live.sources import Input, WantedMode
from livefx.studio import studio
from livefx.studio.canvas import sdl
from livefx.studio.events import Pointer
from livefx.studio.state import ViewMode
from tests.devices.reading import wait_for
from tests.live.program import frames_in
from tests.pictures import dusk


@pytest.fixture
def answers(monkeypatch):
    """The files that the user will choose in the file dialog, in order. None cancels it."""
    paths = []
    monkeypatch.setattr("livefx.studio.file_dialog.chooser.ask", lambda question, withdrawn: paths.pop(0))
    return paths


def write_clip(path, seconds=8):
    """Each second is brighter than the one before."""
    with av.open(str(path), "w") as video:
        track = video.add_stream("ffv1", rate=5, width=32, height=18)
        for number in range(5 * seconds):
            frame = av.VideoFrame.from_ndarray(np.full((18, 32, 3), number // 5 * 30, np.uint8), format="rgb24")
            video.mux(track.encode(frame))
        video.mux(track.encode())


def until(run, condition):
    return wait_for(lambda: run.editor.follow_run() or condition())


def test_a_look_is_picked_recorded_and_sent_to_a_call(driven, sent):
    with driven("demo", wanted_mode=WantedMode((96, 54))) as run:
        run.click("All looks", "Noir", "Before / after", "Snapshot", "Record", "Send to call")
        assert run.editor.state.view is ViewMode.SPLIT
        wait_for(lambda: len(sent) > 3 and run.session.recordings.recorder.frames > 3)
        run.click("Stop", "Sending", "Before / after")
        wait_for(lambda: {"Record", "Send to call"} <= run.words().keys() and sent[-1] is None)
        assert run.editor.state.view is ViewMode.AFTER
    (video,), (snapshot,) = Path().glob("livefx-*.mp4"), Path().glob("livefx-*.png")
    for picture in (frames_in(video)[-1], np.asarray(Image.open(snapshot)), sent[-2]):
        assert np.ptp(picture, axis=2).mean() < 3 < picture.std()


def test_the_steps_for_a_missing_virtual_camera_stay_until_they_are_closed(driven, monkeypatch):
    def refuse(*_):
        raise LivefxError("the driver is missing.\nRun `install it`.")

    monkeypatch.setattr("livefx.devices.virtual_camera.VirtualCamera", refuse)
    with driven() as run:
        run.click("Send to call")
        run.click("install it")
        assert sdl.SDL_GetClipboardText() == b"install it"
        monkeypatch.setattr(studio, "perf_counter", lambda: perf_counter() + 60)
        assert "The driver is missing." in run.words()
        run.click("OK")
        assert "install it" not in run.words() and not run.session.stop.is_set()


def test_the_call_button_tells_when_the_background_camera_serves_calls(driven):
    with driven() as run:
        run.session.call.background = SimpleNamespace(running=True)
        run.click("In every call", "livefx autostart off")
        assert run.session.call.on


def test_an_effect_is_limited_to_the_background_and_the_window_says_while_the_model_is_missing(driven, monkeypatch):
    with driven() as run:
        run.click("Channel gain", "Background")
        assert list(run.look) == [Gain(rgb=(1, 1, 0), on="background")]
        wait_for(lambda: run.session.fx.lack)
        monkeypatch.setattr(studio, "perf_counter", lambda: perf_counter() + 60)
        assert any("model" in text for text in run.words())
        run.click("Channel gain")
        assert "background" in run.words()
        run.click("Channel gain", "All")
        wait_for(lambda: not any("model" in text for text in run.words()))


def test_framing_has_a_switch_and_a_key(driven):
    with driven() as run:
        run.click("Automatic framing")
        run.settle()
        assert run.session.fx.framing
        run.press("Ctrl+f")
        run.settle()
        assert not run.session.fx.framing


def test_the_arrows_step_through_the_looks_and_a_look_is_saved_under_the_name_offered(driven):
    with driven() as run:
        run.click("Next look")
        assert run.session.presets.path.stem == "auto"
        run.click("Previous look", "Save…", "Save")
    assert Look.load("my-mine") == Look.load("mine.toml")


def test_the_seek_bar_goes_where_it_is_dragged_even_while_paused(driven):
    write_clip("clip.mkv")
    with driven("clip.mkv") as run:
        run.click("Pause")
        wait_for(lambda: "Play" in run.words())
        track = max((spot for spot in run.studio._painter.overlay.spots if spot.track), key=lambda spot: spot.place.y)
        (left, right), y = track.track, track.place.y + 5
        for second in (6, 2):
            run.drag((left + 5, y), (right + 99, 0), (left + (right - left) * (second + 0.5) / 8, 0))
            assert f"00:0{second}" in run.words()
            level = pytest.approx(30 * second, abs=4)
            wait_for(
                lambda level=level: run.session.pipeline.latest.before.frame.to_ndarray(format="rgb24").mean() == level
            )


def test_a_folder_is_stepped_through_with_one_look_and_a_still_shows_no_frame_rate(driven, monkeypatch):
    Path("trip").mkdir()
    Image.fromarray(dusk((64, 36))).save("trip/a.jpg")
    Path("trip/b.mp4").write_text("damaged")
    write_clip("trip/c.mkv")
    monkeypatch.setattr("livefx.studio.pace.FrameRateMeter.text", lambda *_: "30 fps")
    with driven("trip") as run:
        run.press("-")
        assert {"a.jpg", "1 of 3"} <= run.words().keys() and not {"30 fps", "Pause"} & run.words().keys()
        run.click("Next file")
        wait_for(lambda: {"c.mkv", "3 of 3", "Pause", "30 fps"} <= run.words().keys())
        run.click("Next file")
        wait_for(lambda: run.session.pipeline.latest.after.frame.width == 64)
        assert run.session.fx.look == Look([Gain(rgb=(1, 1, 0))], "No blue", strength=0.95)
        assert any("b.mp4" in notice for notice in run.said)


def test_the_source_menu_opens_a_file_and_lists_the_cameras(driven, answers, monkeypatch):
    write_clip("clip.mkv")
    answers.append(Path("clip.mkv"))
    cameras = [Camera(number, name, name, ()) for number, name in enumerate(("Front", "Back"))]
    Image.fromarray(dusk((64, 36))).save("Back.png")
    monkeypatch.setattr(Input, "cameras", lambda _: cameras)
    monkeypatch.setattr(
        Input, "open_camera", lambda self, camera: self.open_file(Path(f"{camera.name}.png"), loop=True)
    )
    with driven() as run:
        run.click("in.png", "Open a video or photo…")
        wait_for(lambda: {"clip.mkv", "2 of 3"} <= run.words().keys())
        run.click("clip.mkv", "Back")
        wait_for(lambda: "Back.png" in run.words())
        assert not run.session.playlist


@pytest.mark.parametrize(
    ("clicks", "effects"),
    [
        (["Match…"], 2),
        (["Add an effect", "Match colours"], 2),
        (["All looks", "Match"], len(Look.load("match").effects)),
    ],
)
def test_every_way_to_match_colours_asks_for_the_photo(clicks, effects, driven, answers, monkeypatch):
    monkeypatch.setattr("livefx.studio.cards.ROW", 15)
    monkeypatch.setattr("livefx.studio.overlay.ROW", 15)  # so that the whole menu is in view
    Image.fromarray(dusk()).save("dusk.jpg")
    answers.extend([None, Path("dusk.jpg")])
    with driven() as run:
        run.click(*clicks)
        until(run, lambda: not run.editor.chooser._pending)
        assert run.look == Look.load("mine.toml")
        run.click(*clicks)
        wait_for(lambda: "dusk.jpg" in run.words())
        assert len(run.look.effects) == effects
        run.click("More", "Undo")
        assert run.look == Look.load("mine.toml")


def test_a_lut_is_opened_from_the_menu(driven, answers):
    Path("grey.cube").write_text(cube_text(np.full((3, 8), 0.5, np.float32), 2, "grey", []))
    answers.append(Path("grey.cube").absolute())
    with driven() as run:
        run.click("More", "Open a look or LUT…")
        until(run, lambda: list(run.look) == [Lut(file=Path("grey.cube"))])


def test_the_gallery_has_own_looks_first_and_textbook_ones_last_under_headings(driven):
    preset_folder().mkdir(exist_ok=True)
    Look([Gain()]).save(preset_folder() / "zebra.toml")
    with driven() as run:
        run.click("All looks")
        top = {text: y for text, (_, y) in run.words().items()}
        order = ["Your looks", "Zebra", "Ready-made", "Auto", "None", "Textbook methods", "Classic HSI"]
        assert sorted(order, key=top.get) == order
        assert top["Zebra"] == top["Mine"] and top["Classic HSI"] == top["Classic Lab"] == top["Classic RGB"]


@pytest.mark.parametrize(
    ("opener", "entry", "description"),
    [("Add an effect", Autumn.title, Autumn.summary()[:20]), ("All looks", "Noir", Look.load("noir").description)],
)
def test_hovering_describes_an_effect_or_a_look(opener, entry, description, driven):
    with driven() as run:
        run.click(opener)
        assert not any(text.startswith(description) for text in run.words())
        run.studio.handle(Pointer(*run.words()[entry]))
        assert any(text.startswith(description) for text in run.words())
        assert run.look == Look.load("mine.toml")


def test_a_tip_appears_only_once_the_pointer_rests(driven, writing, monkeypatch):
    with driven() as run:
        run.studio.handle(Pointer(*run.words()["Snapshot"]))
        for now, expected in ((0.0, []), (1.0, ["Save this picture", "s"])):
            monkeypatch.setattr(studio, "perf_counter", lambda now=now: now)
            run.shown()
            assert [
                text for sprite, _ in run.studio._painter._highlight.placed for text, *_ in writing[sprite]
            ] == expected
