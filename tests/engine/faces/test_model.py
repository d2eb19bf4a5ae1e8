"""The download, from a server of our own on loopback."""

import hashlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

import pytest

import livefx as library
from livefx import Filter, LivefxError, Look
from livefx.engine.faces import model
from tests.pictures import scene

CONTENT = bytes(range(256)) * 200


@pytest.fixture
def hub(monkeypatch, tmp_path):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            if server.mode == "silent":
                over.wait()
                return
            self.send_response(404 if server.mode == "missing" else 200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write({"cut short": CONTENT[:999], "wrong hash": CONTENT[::-1]}.get(server.mode, CONTENT))

        def log_message(self, *_):
            pass

    server, over = ThreadingHTTPServer(("127.0.0.1", 0), Handler), Event()
    server.mode, server.requests = "good", 0
    Thread(target=server.serve_forever, args=[0.01]).start()
    monkeypatch.setattr(model, "URL", f"http://127.0.0.1:{server.server_port}/{model.NAME}")
    monkeypatch.setattr(model, "SHA256", hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setattr(model, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setenv("LIVEFX_MODEL_DIR", str(tmp_path / "models"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("LIVEFX_OFFLINE")
    yield server
    over.set()
    server.shutdown()
    server.server_close()


def provided(look="webcam"):
    model.provide_model(Look.load(look), (notices := []).append)
    return notices


def test_it_is_downloaded_once_with_one_notice(hub, tmp_path):
    assert provided("none") == []
    (notice,) = provided()
    assert "downloading" in notice and provided() == [] and hub.requests == 1
    assert [(path.name, path.read_bytes()) for path in (tmp_path / "models").iterdir()] == [(model.NAME, CONTENT)]
    assert model.model_status() == str(library.download_model()) and hub.requests == 1


@pytest.mark.parametrize(
    ("mode", "cause"),
    [("cut short", "cut short"), ("wrong hash", "changed"), ("silent", "timed out"), ("missing", "Not Found")],
)
def test_a_failure_leaves_nothing_and_does_not_slow_the_next_start(hub, mode, cause, monkeypatch, tmp_path):
    hub.mode = mode
    with monkeypatch.context() as briefly:
        if mode == "silent":
            briefly.setattr(model, "_TIMEOUT_SECONDS", 0.2)
        assert cause in provided()[-1]
    assert not list((tmp_path / "models").iterdir())
    assert provided() == [] and hub.requests <= 1
    with pytest.raises(LivefxError, match="not in"):
        model.model_status()
    hub.mode = "good"
    assert library.download_model().read_bytes() == CONTENT


def test_a_damaged_file_is_named_and_replaced(hub):
    library.download_model().write_bytes(CONTENT[:5])
    with pytest.raises(LivefxError, match="damaged"):
        model.model_status()
    assert provided() and model.read_model() == CONTENT


def test_offline_and_the_library_download_nothing(hub, monkeypatch):
    Filter("webcam")(scene())
    monkeypatch.setenv("LIVEFX_OFFLINE", "1")
    assert provided() == []
    with pytest.raises(LivefxError, match="LIVEFX_OFFLINE"):
        library.download_model()
    assert hub.requests == 0


def test_the_pinned_hash_is_the_real_models(face_model):
    assert model.read_model() == (face_model / model.NAME).read_bytes()
