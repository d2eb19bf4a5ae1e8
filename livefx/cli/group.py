"""The `livefx` command and its subcommands."""

import os
from pathlib import Path

import click

from livefx import __version__
from livefx.cli import catalog, convert, desktop, hardware, live, snapshots
from livefx.cli.help import write_examples
from livefx.cli.options import debug_option
from livefx.errors import UsageError, unknown

_OWN_OPTIONS = {"-h", "--help", "--version", "--debug"}
_EXAMPLES = {
    "Open your camera, with the look of last time": "livefx",
    "Give a video the colours of autumn": "livefx convert in.mp4 -o out.mp4 -p autumn",
}


class _Group(click.Group):
    """Lists the commands in the order of their use, and works out which is meant when none is typed."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, _EXAMPLES)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            rest = [argument for argument in args if argument != "--debug"]
            if not rest:
                ctx.meta[live.BARE] = True
            debug = ["--debug"] if "--debug" in args else []
            args = debug + self._with_command(rest)
        return super().parse_args(ctx, args)

    def _with_command(self, args: list[str]) -> list[str]:
        """Add a missing command: `live`, or for a source with an output, `convert` or `record`."""
        if not args:
            return ["live"]
        first, *rest = args
        if first.lower() in self.commands or first in _OWN_OPTIONS:
            return args
        if first.lower() in ("help", "/?", "-?", "-help"):
            return [*rest[:1], "--help"]
        if first.lower() == "version":
            return ["--version"]
        writes = any(argument.startswith(("-o", "--output")) for argument in args)
        if first.startswith("-"):
            if writes:
                raise UsageError("to write a file, start with `livefx convert` or `livefx record`.")
            return ["live", *args]
        is_stream = first == "demo" or first.isdecimal() or "://" in first or first.startswith("/dev/")
        if not (is_stream or Path(first).suffix or Path(first).name != first or os.path.exists(first)):  # noqa: PTH110
            return args
        if writes:
            return ["record" if is_stream else "convert", *args]
        return ["live", *args]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name.lower() in self.commands or ctx.resilient_parsing:
            return self.commands.get(cmd_name.lower())
        from livefx.effects.base.effect import REGISTRY
        from livefx.looks.presets import all_presets

        if cmd_name in all_presets():
            raise UsageError(f"{cmd_name} is a preset. Use `livefx -p {cmd_name}`, or `livefx presets {cmd_name}`.")
        if cmd_name in REGISTRY:
            raise UsageError(f"{cmd_name} is an effect. Use `livefx -e {cmd_name}`, or `livefx effects {cmd_name}`.")
        raise unknown("command", cmd_name, self.commands)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="livefx %(version)s")
@debug_option
def group() -> None:
    """Mend the light and colour of a webcam, a video or a photo, or give it a look.

    With no command, livefx runs `live`. `livefx COMMAND --help` shows a command's options.
    """


for _command in (
    live.live,
    live.record,
    convert.convert,
    snapshots.compare,
    snapshots.export_lut,
    catalog.effects,
    catalog.presets,
    desktop.autostart,
    desktop.menu,
    hardware.devices,
    hardware.doctor,
):
    group.add_command(debug_option(_command))
