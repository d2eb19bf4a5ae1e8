"""The commands that run a look in real time: `livefx live` and `livefx record`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from livefx.cli import options
from livefx.cli.help import Command, under
from livefx.cli.output import echo, echo_json, notifier
from livefx.cli.values import FILE, FILE_OR_NAME, Finite, Seconds, Size
from livefx.errors import LivefxError, Notify, UsageError, quoted
from livefx.studio.screen import screen_fault

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.live.session import RunPlan

BARE = "livefx.bare"
"""The key in the context's `meta` that is set when livefx was started with no arguments."""


def _controls(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = [[part.strip() for part in text.partition("=")] for text in given]
    for text, (name, _, value) in zip(given, pairs, strict=True):
        if not name or not value:
            raise click.BadParameter(f"{quoted(text)} is not NAME=VALUE. `livefx devices` lists the controls.")
    return {name: value for name, _, value in pairs}


_camera_option = under("Camera and microphone")
_source_argument = click.argument("source", required=False, type=FILE_OR_NAME)
_shared_options = options.together(
    options.output_option("--virtual-camera", is_flag=True, help="Send the picture to calls, as a camera."),
    options.output_option("--no-window", is_flag=True, help="Show no preview."),
    options.output_option(
        "--save-to",
        type=FILE,
        metavar="FOLDER",
        help="Save recordings and snapshots here. Default: the current folder.",
    ),
    options.look_options,
    options.picture_options,
    _camera_option("--size", type=Size(), help="Ask the camera for this size. Default: 1280x720."),
    _camera_option(
        "--fps", type=Finite(0.1, 1000), metavar="N", help="Ask the camera for this frame rate. Default: 30."
    ),
    _camera_option(
        "--control",
        "controls",
        multiple=True,
        callback=_controls,
        metavar="NAME=VALUE",
        help="Set a camera control that `livefx devices` lists. Repeatable.",
    ),
    _camera_option("--mic", metavar="NAME", help="Record sound from this microphone."),
    _camera_option("--no-mic", is_flag=True, help="Use no microphone."),
    options.threads_option,
    options.quiet_option,
)


def _plan(given: dict[str, Any], source: "str | Camera | None", *, window: bool, **more: Any) -> "RunPlan":
    from livefx.live.orientation import Orientation
    from livefx.live.recordings import MicrophoneChoice
    from livefx.live.session import RunPlan
    from livefx.live.sources import WantedMode

    if given["mic"] and given["no_mic"]:
        raise UsageError("give --mic or --no-mic, not both.")
    viewer = first_start_viewer = None
    if window:
        from livefx.studio.studio import view
        from livefx.studio.waiting import view_first_start

        viewer, first_start_viewer = view, view_first_start
    return RunPlan(
        source,
        viewer=viewer,
        first_start_viewer=first_start_viewer,
        request=options.requested(given["preset"], given["effects"], given["reference"], given["strength"]),
        wanted_mode=WantedMode(given["size"], given["fps"], given["deinterlace"], given["controls"]),
        orientation=Orientation.of(given["rotate"], given["flip"]),
        framing=given["framing"],
        virtual_camera=given["virtual_camera"],
        microphone_choice=MicrophoneChoice(given["mic"], given["no_mic"]),
        threads=given["threads"],
        folder=given["save_to"],
        **more,
    )


def _with_source(plan: "RunPlan", notify: Notify) -> "RunPlan":
    """Choose a source if none is named: the background camera's, else the camera of last time, else the first."""
    from livefx.background.attachment import attached
    from livefx.devices.cameras import first_camera

    named = plan.source is not None
    if not named:
        stored = plan.remembered.camera
        if stored and (camera := stored.find()):
            plan = replace(plan, source=camera, orientation=stored.orientation)
        else:
            plan = replace(plan, source=first_camera())
    return attached(plan, notify, source_named=named)


def _write_demo(given: dict[str, Any], notify: Notify) -> None:
    from livefx.live.session import write_demo

    preset = given["preset"]
    if preset is None and not given["effects"] and not given["reference"]:
        preset = "autumn"
    look = options.requested_look(preset, given["effects"], given["reference"], given["strength"])
    echo(write_demo(look, given["save_to"] or Path(), notify))


@click.command(
    cls=Command,
    examples={
        "Look good in a call, with a softer, darker room": "livefx live -p studio --virtual-camera",
        "Try a look on each clip and photo in a folder": "livefx live holiday/ -p cinema",
    },
)
@_source_argument
@_shared_options
def live(source: str | None, no_window: bool, quiet: bool, **given: Any) -> None:
    """Open a window to choose and adjust a look.

    SOURCE is a camera's number, name or device path, a video, a photo, a folder, a stream's URL, or demo. By default
    it is your camera.
    """
    fault, notify = None if no_window else screen_fault(), notifier(quiet)
    # Build the look now, so that a misspelt name is reported even where there is no screen.
    options.requested_look(given["preset"], given["effects"], None)
    from livefx.live.session import perform
    from livefx.live.settings import Settings, load_settings
    from livefx.live.sources import is_camera

    remembered = load_settings(notify) if BARE in click.get_current_context().meta else Settings()
    plan = _plan(given, source, window=not (fault or no_window), remembered=remembered)
    if not plan.viewer and (plan.virtual_camera or not fault):
        notify(f"{fault or 'there is no window'}. Press Ctrl-C to stop.")
    if not plan.viewer and plan.virtual_camera and sys.platform == "linux" and is_camera(source):
        from livefx.background.service import serve

        serve(plan, notify)
        return
    plan = _with_source(plan, notify)
    if fault and not plan.virtual_camera:
        if plan.source is not None:
            raise LivefxError(f"{fault}.\nWith no window, use `livefx convert`, `livefx record` or --virtual-camera.")
        notify(f"no camera was found and {fault}, so livefx writes a before-and-after video of its demo scene.")
        _write_demo(given, notify)
        return
    if plan.source is None and not plan.virtual_camera:
        notify("no camera was found, so this is the demo scene.")
    perform(plan, notify)


@click.command(
    cls=Command,
    examples={
        "Record your camera until you press q": "livefx record -o clip.mp4 -p webcam",
        "Record ten minutes in full HD, with no window": "livefx record --size 1920x1080 --duration 10:00 --no-window",
    },
)
@_source_argument
@options.output_option("-o", "--output", type=FILE, metavar="OUT", help="Record to this file. Default: a new name.")
@options.output_option("--overwrite", is_flag=True, help="Replace an existing file, once the new one holds a picture.")
@options.output_option("--duration", type=Seconds(positive=True), help="Stop after this long.")
@_shared_options
@options.encoding_options
@options.json_option
def record(source: str | None, no_window: bool, quiet: bool, **given: Any) -> None:
    """Record a camera through a look, with sound.

    SOURCE is a camera's number, name or device path, a video, a photo, a stream's URL, or demo. By default it is your
    camera, with the system's microphone. A TIME is seconds or MM:SS.
    """
    fault, notify = None if no_window else screen_fault(), notifier(quiet)
    from livefx.live.session import perform
    from livefx.video.write.options import OutputOptions

    output_options = OutputOptions(
        **{key: given[key] for key in ("codec", "crf", "encoder_preset", "hardware", "pixel_format")}
    )
    take = {key: given[key] for key in ("output", "duration", "overwrite")}
    plan = _plan(given, source, window=not (fault or no_window), one_take=True, output_options=output_options, **take)
    plan = _with_source(plan, notify)
    if plan.source is None:
        raise LivefxError("no camera was found. Plug one in, or give a SOURCE: a file, a URL or demo.")
    if fault:
        notify(f"{fault}, so there is no preview.")
    done = perform(plan, notify)
    if not done or not done.saved:
        raise LivefxError("the source gave no picture, so nothing was recorded.")
    facts = {"output": done.path, "seconds": round(done.seconds, 3), "frames": done.frames, "dropped": done.dropped}
    if given["as_json"]:
        echo_json(facts)
    else:
        echo(done.path)
