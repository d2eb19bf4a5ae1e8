"""The face detector's model, YuNet by Shiqi Yu and colleagues (MIT): where it is kept, and its download."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from time import time
from typing import TYPE_CHECKING

from livefx.errors import LivefxError, Notify, reason
from livefx.files.output import whole_file
from livefx.folders import cache_folder, model_folder

if TYPE_CHECKING:
    from livefx.looks.look import Look

NAME = "face_detection_yunet_2023mar.onnx"
URL = f"https://huggingface.co/opencv/face_detection_yunet/resolve/3cc26e7f1014a5ee5d74a42acee58bafc9d0a310/{NAME}"
SHA256 = "8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4"
_MOST_BYTES = 1 << 20
_TIMEOUT_SECONDS = 8.0
_RETRY_SECONDS = 24 * 3600


def _offline() -> bool:
    return os.environ.get("LIVEFX_OFFLINE", "").strip().lower() not in ("", "0", "false", "no", "off")


def read_model() -> bytes:
    """Raises `LivefxError` if it is missing or damaged."""
    path = model_folder() / NAME
    try:
        with path.open("rb") as file:
            model = file.read(_MOST_BYTES)
    except OSError as error:
        raise LivefxError(f"the face model is not in {path.parent}") from error
    if hashlib.sha256(model).hexdigest() != SHA256:
        raise LivefxError(f"the face model {path} is damaged")
    return model


def _has_model() -> bool:
    with suppress(LivefxError):
        return bool(read_model())
    return False


def _fetch() -> bytes:
    """On a thread, because a socket's time-out covers neither the name's look-up nor a trickle."""
    from urllib.request import urlopen

    outcome: SimpleQueue[bytes | Exception] = SimpleQueue()

    def fetch() -> None:
        try:
            with urlopen(URL, timeout=_TIMEOUT_SECONDS) as response:
                outcome.put(response.read(_MOST_BYTES))
        except Exception as error:
            outcome.put(error)

    Thread(target=fetch, name="livefx-download", daemon=True).start()
    try:
        model = outcome.get(timeout=_TIMEOUT_SECONDS)
    except Empty:
        model = TimeoutError("timed out")
    if isinstance(model, Exception):
        raise LivefxError(f"cannot download the face model: {reason(model)}.") from model
    if hashlib.sha256(model).hexdigest() != SHA256:
        raise LivefxError("cannot download the face model: it came cut short or changed.")
    return model


def download_model() -> Path:
    """Download the face detector's model, unless it is there already, and return its path.

    This is the library's only use of the network.
    """
    path = model_folder() / NAME
    if not _has_model():
        if _offline():
            raise LivefxError("cannot download the face model: LIVEFX_OFFLINE is set.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LivefxError(f"cannot make {path.parent} for the face model: {reason(error)}.") from error
        with whole_file(path, overwrite=True) as partial:
            partial.write_bytes(_fetch())
    return path


def provide_model(look: "Look", notify: Notify) -> None:
    """For the command line: download the model if the look needs it. After a failure it waits a day to try again."""
    if _offline() or not look.uses_faces or _has_model():
        return
    failed = cache_folder() / "download-failed"
    with suppress(OSError):
        if 0 <= time() - failed.stat().st_mtime < _RETRY_SECONDS:
            return
    notify(f"downloading the face model (233 kB) from huggingface.co to {model_folder()}.")
    try:
        download_model()
    except LivefxError as error:
        notify(str(error))
        with suppress(OSError):
            failed.parent.mkdir(parents=True, exist_ok=True)
            failed.touch()


def model_status() -> str:
    """For `doctor`: where the model is. Raises `LivefxError` with the cure if it is not."""
    try:
        read_model()
    except LivefxError as error:
        raise LivefxError(f"{error}. A look that needs it downloads it, or save this file there: {URL}") from None
    return str(model_folder() / NAME)
