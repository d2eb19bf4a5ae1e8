"""The commands that add livefx to the desktop: `livefx autostart` and `livefx menu`."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click
import platformdirs

from livefx.cli import live, options
from livefx.cli.help import Command
from livefx.cli.output import echo, notifier, say
from livefx.errors import LivefxError, UsageError, reason

if TYPE_CHECKING:
    from livefx.background.messages import ServiceStatus
    from livefx.looks.request import Request

_action = click.argument("action", type=click.Choice(["on", "off", "status", "run"], False), default="status")


@click.command(
    cls=Command,
    examples={
        "Use the webcam look in every call from now on": "livefx autostart on -p webcam",
        "See whether it is running, and with which look": "livefx autostart status",
    },
)
@_action
@options.look_options
@options.framing_option
def autostart(
    action: str,
    preset: str | None,
    effects: tuple[str, ...],
    reference: Path | None,
    strength: float | None,
    framing: bool,
) -> None:
    """Use your look in every call, from login on (Linux).

    `on` starts the virtual camera in the background, now and at every login, with your last look or the one that you
    give. Your real camera is open only while a call uses it. `off` undoes `on`. `run` is the command that a login
    starts.
    """
    from livefx.background import client
    from livefx.desktop import autostart as login
    from livefx.looks.request import Request

    login.check_system()
    request = options.requested(preset, effects, reference, strength)
    if request != Request() or framing:
        if action != "on":
            raise UsageError("only `livefx autostart on` takes a look.")
        _choose_look(request, framing)
    if action == "run":
        from livefx.background.service import serve
        from livefx.live.session import RunPlan

        serve(RunPlan(None), notifier(quiet=False), at_login=True)
    elif action == "off":
        login.switch_off()
        echo("Autostart is off.")
        _print_commands("If no other program needs the driver, remove its settings:", login.root_commands_to_undo())
    else:
        if action == "on":
            say("starting the background camera. The first time, this takes up to half a minute.")
        status = login.switch_on() if action == "on" else client.status()
        echo("Autostart is on." if login.is_on() else "Autostart is off. `livefx autostart on` switches it on.")
        for line in _described(status):
            echo(line)
        if login.is_on():
            _print_commands("To have the driver now and after every boot, run these once:", login.root_commands())


def _choose_look(request: "Request", framing: bool) -> None:
    from livefx.background import client
    from livefx.background.messages import SetLook
    from livefx.live.session import RunPlan, starting_look
    from livefx.live.settings import change_settings
    from livefx.live.stored_look import StoredLook

    presets, _ = starting_look(RunPlan(None, request), say)
    look = StoredLook.of(presets.path, presets.look, framing)
    change_settings(say, look=look)
    with suppress(LivefxError):  # If no background camera runs yet, it reads the settings when it starts.
        client.ask(SetLook(look))


def _described(status: "ServiceStatus | None") -> list[str]:
    if status is None:
        return ["The background camera is not running."]
    if status.state == "starting":
        return ["The background camera is starting."]
    if status.state == "no device":
        return [f"The background camera is waiting, because {status.trouble.splitlines()[0]}", *_cure(status.trouble)]
    where = "" if status.at_login else " It was started from a terminal."
    lines = [f"Calls can choose the virtual camera {status.device}.{where}"]
    edited = ", edited" if status.look.edited else ""
    framed = ", with framing" if status.look.framing else ""
    lines.append(f"Look: {status.look.preset}{edited}{framed}. Run `livefx` to change it.")
    if status.trouble:
        lines += f"Calls get no picture, because {status.trouble}".splitlines()
    elif status.camera is None:
        lines.append("Camera: none was found. It is used as soon as you plug one in.")
    else:
        lines.append(
            f"Camera: {status.camera.name}, {'open' if status.state == 'open' else 'closed until it is needed'}."
        )
    return lines


def _cure(trouble: str) -> list[str]:
    """Return the advice in an error, unless it is to load the driver: lasting commands for that are printed next."""
    from livefx.devices.loopback import INSTALL_DRIVER

    return [] if INSTALL_DRIVER in trouble else trouble.splitlines()[1:]


def _print_commands(heading: str, commands: list[str]) -> None:
    if commands:
        echo()
        echo(heading)
        for command in commands:
            echo(f"  {command}")


@click.command(cls=Command, examples={"Add livefx to the menu": "livefx menu on", "Take it away": "livefx menu off"})
@_action
@click.pass_context
def menu(ctx: click.Context, action: str) -> None:
    """Add livefx to the applications menu, or remove it.

    `run` is the command that the menu starts. It opens the window as you left it, and saves into your Videos folder.
    """
    from livefx.desktop import menu as applications

    if action == "run":
        _run_from_menu(ctx)
    elif action == "on":
        echo(f"livefx is in the applications menu: {applications.add()}")
    elif action == "off":
        applications.remove()
        echo("livefx is not in the applications menu.")
    elif (path := applications.entry_path()).exists():
        echo(f"livefx is in the applications menu: {path}")
    else:
        echo("livefx is not in the applications menu. `livefx menu on` adds it.")


def _run_from_menu(ctx: click.Context) -> None:
    """Open the window, and show any error in a message box, because there is no terminal."""
    from livefx.studio.screen import show_error

    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # Python's windowed program on Windows has neither.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    videos = Path(platformdirs.user_videos_dir())
    ctx.meta[live.BARE] = True
    try:
        with live.live.make_context("live", ["--save-to", str(videos if videos.is_dir() else Path.home())], ctx) as run:
            live.live.invoke(run)
    except Exception as error:
        show_error(reason(error))
        raise
