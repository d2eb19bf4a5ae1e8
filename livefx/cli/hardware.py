"""The commands that examine this machine: `livefx devices` and `livefx doctor`."""

from dataclasses import asdict
from itertools import groupby

import click

from livefx.cli.help import Command
from livefx.cli.options import json_option
from livefx.cli.output import echo, echo_json, print_table, say
from livefx.errors import LivefxError


@click.command(
    cls=Command,
    examples={
        "Find a camera's or microphone's name": "livefx devices",
        "List them for a script": "livefx devices --json",
    },
)
@json_option
def devices(as_json: bool) -> None:
    """List your cameras and microphones.

    On Linux it also shows each camera's sizes, frame rates and controls.
    """
    from livefx.devices.cameras import list_cameras, list_controls
    from livefx.devices.microphone import list_microphones

    cameras, microphones = list_cameras(), []
    try:
        microphones = list_microphones()
    except LivefxError as error:
        say(str(error))
    if as_json:
        described = [asdict(camera) | {"controls": list(map(asdict, list_controls(camera)))} for camera in cameras]
        echo_json({"cameras": described, "microphones": microphones})
        return
    echo("Cameras:" if cameras else "Cameras: none. `livefx live demo` needs no camera.")
    for camera in cameras:
        echo(f"  {camera.index}: {camera.name} ({camera.device}{', virtual' if camera.is_virtual else ''})")
        ordered = sorted(camera.modes, key=lambda mode: (-mode.width, -mode.height, mode.format, -mode.fps))
        for (width, height), modes in groupby(ordered, lambda mode: (mode.width, mode.height)):
            rates = (
                f"{form} {'/'.join(f'{mode.fps:.4g}' for mode in same)} fps"
                for form, same in groupby(modes, lambda mode: mode.format)
            )
            echo(f"       {width}x{height}: {', '.join(rates)}")
        if controls := list_controls(camera):
            echo("       Controls, for --control NAME=VALUE:")
        for control in controls:
            state = control.shown if control.active else f"{control.shown}, overruled"
            echo(f"         {control.name}: {state}. Takes {control.allowed}")
    echo("Microphones:" if microphones else "Microphones: none.")
    for name in microphones:
        echo(f"  {name}")


@click.command(
    cls=Command,
    examples={"Find out why something does not work": "livefx doctor", "Check from a script": "livefx doctor --json"},
)
@json_option
@click.pass_context
def doctor(ctx: click.Context, as_json: bool) -> None:
    """Check this machine, and fetch any missing model.

    It checks the screen, cameras, microphone, virtual camera, encoders, kernel cache and models, and says how to mend
    each fault. The exit status is 1 only if files cannot be converted.
    """
    from livefx.cli.doctor import findings

    found = list(findings())
    if as_json:
        echo_json([asdict(finding) for finding in found])
    else:
        print_table(("", "", ""), [(finding.check, "ok" if finding.ok else "NO", finding.detail) for finding in found])
    ctx.exit(int(any(finding.essential and not finding.ok for finding in found)))
