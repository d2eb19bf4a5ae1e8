"""`livefx live` and `livefx record`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from livefx.cli import options
from livefx.cli.options import FILE, Finite, Seconds, Size, notifier
from livefx.errors import LivefxError, Notify, UsageError, quoted
from livefx.studio.screen import screen_fault

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.live.session import RunPlan

_SOURCE = "SOURCE is a camera (index, name or device path), a video or still, a stream URL, or demo."
BARE = "livefx.bare"
"""The key in the context's `meta` that is set when livefx was started with no arguments."""


def _controls(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = [[part.strip() for part in text.partition("=")] for text in given]
    for text, (name, _, value) in zip(given, pairs, strict=True):
        if not name or not value:
            raise click.BadParameter(f"{quoted(text)} is not NAME=VALUE. `livefx devices` lists the controls.")
    return {name: value for name, _, value in pairs}


framing_option = click.option(
    "--framing", is_flag=True, help="Crop and zoom, by at most 2, so that the people sit well in the picture."
)
_shared_options = options.together(
    click.argument("source", required=False, type=options.FILE_OR_NAME),
    options.look_options,
    click.option("--size", type=Size(), help="The camera's picture size wanted."),
    click.option("--fps", type=Finite(0.1, 1000), metavar="N", help="The camera's frame rate wanted."),
    click.option(
        "--control",
        "controls",
        multiple=True,
        callback=_controls,
        metavar="NAME=VALUE",
        help="Set one of the camera's own controls, which `livefx devices` lists. Repeatable.",
    ),
    options.picture_options,
    framing_option,
    click.option("--virtual-camera", is_flag=True, help="Offer the picture to other programs as a camera."),
    click.option("--no-window", is_flag=True, help="Show no preview."),
    click.option("--mic", metavar="NAME", help="The microphone to record. By default the system's, with a camera."),
    click.option("--no-mic", is_flag=True, help="Record no microphone."),
    click.option("--save-to", type=FILE, metavar="FOLDER", help="Where new files go. By default the current folder."),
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
    viewer = None
    if window:
        from livefx.studio.studio import view

        viewer = view
    return RunPlan(
        source,
        viewer=viewer,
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
    """If no source is named, it is the call's camera, the camera of last time, or the first one, in that order."""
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
    options.echo(write_demo(look, given["save_to"] or Path(), notify))


@click.command(epilog=f"{_SOURCE} It may also be a folder of videos and stills.")
@_shared_options
def live(source: str | None, no_window: bool, quiet: bool, **given: Any) -> None:
    """Preview in a window, where you can choose and adjust the look."""
    fault, notify = None if no_window else screen_fault(), notifier(quiet)
    options.requested_look(given["preset"], given["effects"], None)  # The look's mistakes come before the screen's.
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
        notify(f"no camera was found and {fault}, so the demo scene goes to a file, before and after.")
        _write_demo(given, notify)
        return
    if plan.source is None and not plan.virtual_camera:
        notify("no camera was found, so this is the demo scene.")
    perform(plan, notify)


@click.command(epilog=_SOURCE)
@click.option("-o", "--output", type=FILE, metavar="OUT", help="The video file to write. By default a new name.")
@click.option("--duration", type=Seconds(positive=True), help="Stop after this long: seconds, or MM:SS.")
@_shared_options
@options.encoding_options
@click.option("--overwrite", is_flag=True, help="Replace an existing output once the new one holds a picture.")
@options.json_option
def record(source: str | None, no_window: bool, quiet: bool, **given: Any) -> None:
    """Record the filtered picture, with sound."""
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
    options.echo_json(facts) if given["as_json"] else options.echo(done.path)
