"""The examples of docs/python.md that need a screen or another library, run with the real thing.

`.ci/run examples` runs it.
"""

import asyncio
import re
import socket
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from livefx import Filter
from tests.pictures import scene
from tests.video.probe import PICTURE, X264, ffmpeg
from tools.screen import screen

MANUAL = Path(__file__).parents[1] / "docs" / "python.md"


def example(word):
    (text,) = (block for block in re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL) if word in block)
    return text


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ffmpeg(*PICTURE, *X264, "in.mp4")


def test_the_opencv_loop_shows_every_frame_even_with_av_loaded():
    counting = "import av\nshown, show = [], cv2.imshow\ncv2.imshow = lambda *given: shown.append(show(*given))\n"
    script = example("imshow").replace("import livefx\n", f"import livefx\n{counting}") + "print(len(shown))"
    with screen() as environment:
        done = subprocess.run([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, timeout=300)
    assert (done.returncode, done.stdout.split()) == (0, [b"30"])


def test_the_aiortc_track_gives_filtered_frames_that_aiortc_can_send():
    from aiortc.codecs.vpx import Vp8Encoder
    from aiortc.contrib.media import MediaPlayer

    exec(example("aiortc"), names := {})

    async def receive():
        player = MediaPlayer("in.mp4")
        track = names["FilteredTrack"](player.video, "noir")
        frames = [await track.recv() for _ in range(5)]
        player.video.stop()
        return frames

    encoder, fx = Vp8Encoder(), Filter("noir")
    with av.open("in.mp4") as video:
        for frame, original in zip(asyncio.run(receive()), video.decode(video=0), strict=False):
            np.testing.assert_array_equal(frame.to_ndarray(), fx(original).to_ndarray())
            assert frame.time == original.time and encoder.encode(frame)[0]


def test_the_gradio_app_grades_an_upload_in_rgb(monkeypatch, tmp_path):
    monkeypatch.setenv("GRADIO_ANALYTICS_ENABLED", "False")
    monkeypatch.setenv("HF_HUB_DISABLE_TELEMETRY", "1")
    monkeypatch.setenv("GRADIO_TEMP_DIR", str(tmp_path / "gradio"))
    from gradio_client import Client, handle_file

    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    launch = f"launch(server_name='127.0.0.1', server_port={port}, prevent_thread_lock=True, ssr_mode=False)"
    Image.fromarray(scene()).save("in.png")
    exec(example("gradio").replace("launch()", launch), names := {})
    try:
        result = Client(names["app"].local_url).predict(handle_file("in.png"), "autumn", api_name="/grade")
    finally:
        names["app"].close()
    np.testing.assert_array_equal(Image.open(result), Filter("autumn")(scene()[..., ::-1])[..., ::-1])
