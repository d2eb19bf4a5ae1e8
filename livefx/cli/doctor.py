"""The checks of `livefx doctor`. Each returns what it found, or raises an error that says how to mend the fault."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter

from livefx.errors import LivefxError, ignore, reason
from livefx.folders import install_command
from livefx.studio.screen import load_sdl, screen_fault

_CAMERA_SECONDS = 8  # How long a camera may take to send its first picture.


@dataclass(frozen=True)
class Finding:
    check: str
    ok: bool
    detail: str
    essential: bool


def _screen() -> str:
    if fault := screen_fault():
        raise LivefxError(f"{fault}.\nThe preview needs a desktop. `convert` and `record --no-window` do not.")
    sdl = load_sdl()
    sdl.SDL_GetVersion(version := sdl.SDL_version())
    driver = sdl.SDL_GetCurrentVideoDriver().decode()
    return f"a window can open, with SDL {version.major}.{version.minor}.{version.patch} on {driver}"


def _cameras() -> str:
    from livefx.devices.camera_source import CameraSource
    from livefx.devices.cameras import first_camera

    if not (camera := first_camera()):
        raise LivefxError("none was found.\nPlug one in, or try `livefx live demo`.")
    deadline = perf_counter() + _CAMERA_SECONDS
    with CameraSource(camera, None, None, ignore) as source:
        for item in source:
            if item:
                return f"{camera.name} gives {source.mode}"
            if perf_counter() > deadline:
                break
    raise LivefxError(f"{camera.name} sends no pictures.\nClose any program that is using it, or plug it in again.")


def _microphone() -> str:
    from livefx.devices.microphone import Microphone

    with Microphone(None, ignore) as microphone:
        microphone.wait_for_sound()
        return microphone.name


def _virtual_camera() -> str:
    from livefx.background import client
    from livefx.devices.virtual_camera import check_virtual_camera

    if (status := client.status()) and status.device:
        return f"{status.device}, to which livefx sends in the background"
    return check_virtual_camera()


def _encoders() -> str:
    from livefx.video.write.encoders import working_encoders

    software, hardware = working_encoders(), working_encoders(hardware=True)
    if missing := [codec for codec, encoder in software.items() if not encoder]:
        raise LivefxError(f"no encoder works for {', '.join(missing)}.\nRun `{install_command('av', again=True)}`.")
    return f"{', '.join(software)}; in hardware: {', '.join(filter(None, hardware.values())) or 'none'}"


def _models() -> str:
    from livefx.engine.models import model_status

    return model_status()


def _kernel_cache() -> str:
    from livefx.jit import kernel_folder

    folder = kernel_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return f"{sum(1 for _ in folder.iterdir())} kernels in {folder}"
    except OSError as error:
        raise LivefxError(
            f"cannot write {folder}: {reason(error)}, so every start compiles.\n"
            "Set LIVEFX_CACHE_DIR to a folder that you own."
        ) from error


_CHECKS: dict[str, Callable[[], str]] = {
    "screen": _screen,
    "cameras": _cameras,
    "microphone": _microphone,
    "virtual camera": _virtual_camera,
    "encoders": _encoders,
    "kernel cache": _kernel_cache,
    "models": _models,
}


def findings() -> Iterator[Finding]:
    for name, check in _CHECKS.items():
        try:
            ok, detail = True, check()
        except LivefxError as error:
            ok, detail = False, str(error)
        yield Finding(name, ok, detail, essential=check is _encoders)
