"""The download, from a server of our own on loopback."""

import hashlib
import os
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest

import livefx as library
from livefx import Filter, LivefxError, Look
from livefx.engine import models
from tests.pictures import scene

CONTENT = bytes(range(256)) * 200


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """Each model's addresses end in /NAME/first and /NAME/second. `modes` says what is wrong with those paths."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            mode = next((mode for part, mode in server.modes.items() if part in self.path), "good")
            if mode == "silent":
                over.wait()
                return
            self.send_response(404 if mode == "missing" else 200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write({"cut short": CONTENT[:999], "wrong hash": CONTENT[::-1]}.get(mode, CONTENT))

        def log_message(self, *_):
            pass

    server, over = ThreadingHTTPServer(("127.0.0.1", 0), Handler), Event()
    server.modes, server.requests, server.url = {}, [], f"http://127.0.0.1:{server.server_port}"
    Thread(target=server.serve_forever, args=[0.01]).start()
    for name in ("FACE", "MASK"):
        addresses = tuple(f"{server.url}/{name}/{place}" for place in ("first", "second"))
        ours = getattr(models, name)._replace(sha256=hashlib.sha256(CONTENT).hexdigest(), addresses=addresses)
        monkeypatch.setattr(models, name, ours)
    monkeypatch.setattr(models, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setenv("LIVEFX_MODEL_DIR", str(tmp_path / "models"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("LIVEFX_OFFLINE")
    yield server
    over.set()
    server.shutdown()
    server.server_close()


def first_run(look="webcam"):
    """All that the command line prints."""
    models.provide_model(Look.load(look), (notices := []).append)
    if not models.FACE.path.exists():  # the server's bytes are no real model
        Filter(look, notify=notices.append)(scene())
    return notices


def test_both_are_downloaded_once_with_one_notice(hub):
    assert first_run("none") == []
    (notice,) = first_run()
    assert "downloaded" in notice and first_run() == []
    assert {path.name: path.read_bytes() for path in models.FACE.path.parent.iterdir()} == {
        models.FACE.name: CONTENT,
        models.MASK.name: CONTENT,
    }
    assert library.download_model() == models.FACE.path and hub.requests == ["/FACE/first", "/MASK/first"]


@pytest.mark.parametrize("mode", ["missing", "wrong hash"])
def test_the_second_address_serves_when_the_first_fails(hub, mode):
    hub.modes = {"first": mode}
    assert library.download_model().read_bytes() == models.MASK.path.read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("mode", "cause"),
    [("cut short", "cut short"), ("wrong hash", "changed"), ("silent", "timed out"), ("missing", "Not Found")],
)
def test_a_failure_is_one_line_leaves_nothing_and_does_not_slow_the_next_start(hub, mode, cause, monkeypatch):
    hub.modes = {"/": mode}
    with monkeypatch.context() as briefly:
        if mode == "silent":
            briefly.setattr(models, "_TIMEOUT_SECONDS", 0.2)
        (line,) = first_run()
    assert cause in line and "download_model()" in line and "\n" not in line
    assert not list(models.FACE.path.parent.iterdir())
    hub.modes = {}
    assert first_run() == [line]
    assert models.model_status() == str(models.FACE.path.parent)  # the doctor does not wait
    assert models.read_model(models.MASK) == CONTENT


def test_after_a_failure_it_tries_again_within_minutes(hub, tmp_path):
    hub.modes = {"/": "missing"}
    first_run()
    hub.modes = {}
    os.utime(tmp_path / "cache/download-failed", (time.time() - 6 * 60,) * 2)
    assert "downloaded" in first_run()[0]


def test_without_the_mask_the_face_model_is_still_returned(hub):
    hub.modes = {"MASK": "missing"}
    assert library.download_model().read_bytes() == CONTENT
    with pytest.raises(LivefxError, match=r"(?s)mask's model is not in.*Not Found.*MASK/first"):
        models.model_status()


def test_a_damaged_file_is_named_and_replaced(hub):
    library.download_model().write_bytes(CONTENT[:5])
    with pytest.raises(LivefxError, match="damaged"):
        models.read_model(models.FACE)
    assert first_run() and models.read_model(models.FACE) == CONTENT


def test_a_mirror_of_the_hub_is_honoured(hub, monkeypatch):
    monkeypatch.setattr(models, "_HUB", f"{hub.url}/FACE")
    monkeypatch.setenv("HF_ENDPOINT", f"{hub.url}/mirror/")
    library.download_model()
    assert hub.requests == ["/mirror/first", "/MASK/first"]


def test_a_proxy_is_honoured(hub, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", hub.url)
    library.download_model()
    assert hub.requests == [f"{hub.url}/FACE/first", f"{hub.url}/MASK/first"]  # only a proxy is sent whole addresses


def test_offline_and_the_library_download_nothing(hub, monkeypatch):
    Filter("webcam")(scene())
    monkeypatch.setenv("LIVEFX_OFFLINE", "1")
    models.provide_model(Look.load("webcam"), pytest.fail)
    with pytest.raises(LivefxError, match="LIVEFX_OFFLINE"):
        library.download_model()
    assert not hub.requests


def test_the_pinned_hashes_are_the_real_models(face_model):
    for model in (models.FACE, models.MASK):
        assert models.read_model(model) == (face_model / model.name).read_bytes()
