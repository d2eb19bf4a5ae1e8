"""The two models that find people: where they are kept, and their download."""

import hashlib
import logging
import os
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from time import time
from typing import TYPE_CHECKING, NamedTuple

from livefx.errors import LivefxError, Notify, reason, worded
from livefx.files.output import whole_file
from livefx.folders import cache_folder, model_folder

if TYPE_CHECKING:
    from livefx.looks.look import Look


class Model(NamedTuple):
    title: str
    name: str
    sha256: str
    addresses: tuple[str, ...]
    """The URLs from which it can be downloaded. They are tried in order."""

    @property
    def path(self) -> Path:
        return model_folder() / self.name


_HUB = "https://huggingface.co"
FACE = Model(  # YuNet, by Shiqi Yu and colleagues (MIT)
    "face model",
    "face_detection_yunet_2023mar.onnx",
    "8f2383e4dd3cfbb4553ea8718107fc0423210dc964f9f4280604804ed2552fa4",
    (
        f"{_HUB}/opencv/face_detection_yunet/resolve/3cc26e7f1014a5ee5d74a42acee58bafc9d0a310"
        "/face_detection_yunet_2023mar.onnx",
        "https://raw.githubusercontent.com/ShiqiYu/libfacedetection.train/0047ac24afb1a50a0c6105001c89d1b5b805dbf1"
        "/onnx/yunet_s_640_640.onnx",
    ),
)
MASK = Model(  # MediaPipe's selfie segmentation, by Google (Apache-2.0)
    "person mask's model",
    "selfie_segmentation_landscape.tflite",
    "4aafe6223bb8dac6fac8ca8ed56852870a33051ef3f6238822d282a109962894",
    (
        "https://storage.googleapis.com/mediapipe-assets/modules/selfie_segmentation"
        "/selfie_segmentation_landscape.tflite?generation=1782183688568628",
        "https://raw.githubusercontent.com/google-ai-edge/mediapipe/8b57bf879b419173b26277d220b643dac0402334"
        "/mediapipe/modules/selfie_segmentation/selfie_segmentation_landscape.tflite",
    ),
)
_MOST_BYTES = 1 << 20  # Both models are smaller than this, so a wrong file or answer is never read whole.
_TIMEOUT_SECONDS = 6.0  # Each address gets this long.
_RETRY_SECONDS = 5 * 60  # After a failure, no download starts by itself for as long as the hub's rate limit lasts.
_log = logging.getLogger(__name__)


def _offline() -> bool:
    return os.environ.get("LIVEFX_OFFLINE", "").strip().lower() not in ("", "0", "false", "no", "off")


def _failure_file() -> Path:
    """Return the path of the file that holds the cause of the last failed download."""
    return cache_folder() / "download-failed"


def _recent_failure() -> str | None:
    with suppress(OSError, ValueError):
        if 0 <= time() - _failure_file().stat().st_mtime < _RETRY_SECONDS:
            return _failure_file().read_text("utf-8")
    return None


def read_model(model: Model) -> bytes:
    """Return a model's bytes. If it is missing or damaged, raise a `LivefxError` whose text is a clause saying so."""
    try:
        with model.path.open("rb") as file:
            content = file.read(_MOST_BYTES)
    except OSError as error:
        failure = None if _offline() else _recent_failure()
        cause = f"could not be downloaded ({failure})" if failure else f"is not in {model.path.parent}"
        raise LivefxError(f"the {model.title} {cause}") from error
    if hashlib.sha256(content).hexdigest() != model.sha256:
        raise LivefxError(f"the {model.title} {model.path} is damaged")
    return content


def cure() -> str:
    """Return a sentence that tells the user how to get a missing model."""
    return worded(command_line="Run `livefx doctor` to get it.", python="Call livefx.download_model() to get it.")


def _missing() -> list[Model]:
    missing = []
    for model in (FACE, MASK):
        try:
            read_model(model)
        except LivefxError:
            missing.append(model)
    return missing


def _read_address(address: str) -> bytes:
    """Download through the user's proxy. It uses the system's certificates, since python.org's macOS build has none."""
    import ssl
    from urllib.request import HTTPSHandler, build_opener

    import truststore

    opener = build_opener(HTTPSHandler(context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)))
    with opener.open(address, timeout=_TIMEOUT_SECONDS) as response:
        return bytes(response.read(_MOST_BYTES))


def _fetch(address: str, sha256: str) -> bytes:
    """Download and verify a file on a thread, since a socket's timeout covers neither DNS nor a slow trickle."""
    outcome: SimpleQueue[bytes | Exception] = SimpleQueue()

    def fetch() -> None:
        try:
            outcome.put(_read_address(address))
        except Exception as error:
            outcome.put(error)

    Thread(target=fetch, name="livefx-download", daemon=True).start()
    try:
        content = outcome.get(timeout=_TIMEOUT_SECONDS)
    except Empty:
        content = TimeoutError("timed out")
    if isinstance(content, Exception):
        raise LivefxError(reason(content)) from content
    if hashlib.sha256(content).hexdigest() != sha256:
        raise LivefxError("the file was cut short or changed on its way")
    return content


def _download(model: Model) -> None:
    """Download one model, or raise a `LivefxError` whose text is a clause that says why not."""
    if _offline():
        raise LivefxError("LIVEFX_OFFLINE is set")
    try:
        model.path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LivefxError(f"cannot make {model.path.parent}: {reason(error)}") from error
    hub, causes = os.environ.get("HF_ENDPOINT", "").strip().rstrip("/") or _HUB, []
    for address in model.addresses:
        try:
            content = _fetch(address.replace(_HUB, hub), model.sha256)
        except LivefxError as error:
            _log.debug("%s failed: %s", address, error)
            causes.append(str(error))
        else:
            with whole_file(model.path, overwrite=True) as partial:
                partial.write_bytes(content)
            return
    raise LivefxError("; ".join(dict.fromkeys(causes)))


def _download_missing() -> tuple[Model, str] | None:
    """Download the missing models, and return the first that failed with the cause, or None.

    It stops at a failure, because the mask's model is of no use without the face model.
    """
    for model in _missing():
        try:
            _download(model)
        except LivefxError as error:
            if not _offline():
                with suppress(OSError):
                    _failure_file().parent.mkdir(parents=True, exist_ok=True)
                    _failure_file().write_text(str(error).rstrip("."), "utf-8")
            return model, str(error).rstrip(".")
    return None


def download_model() -> Path:
    """Download the models that find faces and outline people, unless they are there, and return the face model's path.

    Raises `LivefxError` if the face model cannot be had. Looks can do without the other, so its failure is only
    logged, and `Filter` tells its `notify`. This is the library's only use of the network.
    """
    if failure := _download_missing():
        model, cause = failure
        if model is FACE:
            raise LivefxError(f"cannot download the {model.title}: {cause}.")
        _log.warning("cannot download the %s: %s.", model.title, cause)
    return FACE.path


def provide_model(look: "Look", notify: Notify, *, framing: bool = False) -> None:
    """Download the models for the command line if they are needed, unless that failed in the last few minutes.

    A failure is not reported here. The look reports it, in one line, when it has to do without a model.
    """
    if _offline() or not (look.uses_faces or framing) or not _missing() or _recent_failure():
        return
    if not _download_missing():
        notify(f"downloaded the two models that find people (0.5 MB) to {model_folder()}.")


def model_status() -> str:
    """Download any missing model now, and return the models' folder for `doctor`, or raise an error with the remedy."""
    if failure := _download_missing():
        model, cause = failure
        state = "is damaged" if os.path.exists(model.path) else f"is not in {model_folder()}"  # noqa: PTH110
        places = "".join(f"\n{each.addresses[0]}\n  as {each.path}" for each in _missing())
        raise LivefxError(f"the {model.title} {state}, and cannot be downloaded: {cause}. Save by hand:{places}")
    return str(model_folder())
