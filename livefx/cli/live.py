"""`livefx live` and `livefx record`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from livefx.cli import options
from livefx.cli.options import FILE, Finite, Seconds, Size, notifier
from livefx.errors import LivefxError, Notify, UsageError, quoted
from livefx.studio.screen import screen_fault

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera

_SOURCE = "SOURCE is a camera (index, name or device path), a video or still, a stream URL, or demo."
BARE = "livefx.bare"
"""The key in the context's `meta` that is set when livefx was started with no arguments."""


def _controls(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = [[part.strip() for part in text.partition("=")] for text in given]
    for text, (name, _, value) in zip(given, pairs, strict=True):
        if not name or not value:
            raise click.BadParameter(f"{quoted(text)} is not NAME=VALUE. `livefx devices` lists the controls.")
    return {name: value for name, _, value in pairs}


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
    click.option("--virtual-camera", is_flag=True, help="Offer the picture to other programs as a camera."),
    click.option("--no-window", is_flag=True, help="Show no preview."),
    click.option("--mic", metavar="NAME", help="The microphone to record. By default the system's, with a camera."),
    click.option("--no-mic", is_flag=True, help="Record no microphone."),
    click.option("--save-to", type=FILE, metavar="FOLDER", help="Where new files go. By default the current folder."),
    options.threads_option,
    options.quiet_option,
)


def _perform(given: dict[str, Any], notify: Notify, *, window: bool, **more: Any) -> Any:
    from livefx.live.orientation import Orientation
    from livefx.live.recordings import MicrophoneChoice
    from livefx.live.session import Plan, perform
    from livefx.live.sources import WantedMode

    if given["mic"] and given["no_mic"]:
        raise UsageError("give --mic or --no-mic, not both.")
    viewer = None
    if window:
        from livefx.studio.studio import view

        viewer = view
    plan = Plan(
        viewer=viewer,
        request=options.requested(given["preset"], given["effects"], given["reference"], given["strength"]),
        wanted_mode=WantedMode(given["size"], given["fps"], given["deinterlace"], given["controls"]),
        orientation=more.pop("orientation", Orientation.of(given["rotate"], given["flip"])),
        virtual_camera=given["virtual_camera"],
        microphone_choice=MicrophoneChoice(given["mic"], given["no_mic"]),
        threads=given["threads"],
        folder=given["save_to"],
        **more,
    )
    return perform(plan, notify)


@click.command(epilog=f"{_SOURCE} It may also be a folder of videos and stills.")
@_shared_options
def live(source: str | None, no_window: bool, quiet: bool, **given: Any) -> None:
    """Preview in a window, where you can choose and adjust the look."""
    fault, notify = None if no_window else screen_fault(), notifier(quiet)
    look = options.requested_look(given["preset"], given["effects"], None)  # its mistakes come before the screen's
    from livefx.devices.cameras import first_camera
    from livefx.live.settings import Settings, load_settings

    remembered = load_settings(notify) if BARE in click.get_current_context().meta else Settings()
    chosen: str | Camera | None = source
    more: dict[str, Any] = {"remembered": remembered}
    if remembered.camera and (chosen := remembered.camera.find()):
        more["orientation"] = remembered.camera.orientation
    if chosen is None:
        chosen = first_camera()
    if chosen is None and fault and not given["virtual_camera"]:
        from livefx.live.session import write_demo

        notify(f"no camera was found and {fault}, so the demo scene goes to a file, before and after.")
        if given["preset"] is None and not given["effects"] and not given["reference"]:
            given["preset"] = "autumn"
        look = options.requested_look(given["preset"], given["effects"], given["reference"], given["strength"])
        options.echo(write_demo(look, given["save_to"] or Path(), notify))
        return
    if fault and not given["virtual_camera"]:
        raise LivefxError(f"{fault}.\nWith no window, use `livefx convert`, `livefx record` or --virtual-camera.")
    if fault or no_window:
        notify(f"{fault or 'there is no window'}. Press Ctrl-C to stop.")
    if chosen is None and not given["virtual_camera"]:
        notify("no camera was found, so this is the demo scene.")
    _perform(given, notify, source=chosen, window=not (fault or no_window), **more)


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
    from livefx.devices.cameras import first_camera
    from livefx.video.write.options import OutputOptions

    output_options = OutputOptions(
        **{key: given[key] for key in ("codec", "crf", "encoder_preset", "hardware", "pixel_format")}
    )
    if (chosen := first_camera() if source is None else source) is None:
        raise LivefxError("no camera was found. Plug one in, or give a SOURCE: a file, a URL or demo.")
    if fault:
        notify(f"{fault}, so there is no preview.")
    take = {"one_take": True} | {key: given[key] for key in ("output", "duration", "overwrite")}
    done = _perform(
        given, notify, source=chosen, window=not (fault or no_window), output_options=output_options, **take
    )
    if not done.saved:
        raise LivefxError("the source gave no picture, so nothing was recorded.")
    facts = {"output": done.path, "seconds": round(done.seconds, 3), "frames": done.frames, "dropped": done.dropped}
    options.echo_json(facts) if given["as_json"] else options.echo(done.path)
