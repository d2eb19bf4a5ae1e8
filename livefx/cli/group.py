"""The `livefx` command and its subcommands."""

from pathlib import Path

import click

from livefx import __version__
from livefx.cli import catalog, convert, hardware, live, snapshots
from livefx.cli.options import debug_option
from livefx.errors import UsageError, unknown

_OWN_OPTIONS = {"-h", "--help", "--version", "--debug"}


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """With no command, `live` is meant."""
        rest = [argument for argument in args if argument != "--debug"]
        if not ctx.resilient_parsing and (not rest or (rest[0].startswith("-") and rest[0] not in _OWN_OPTIONS)):
            args = ["live", *args]
        return super().parse_args(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in self.commands or ctx.resilient_parsing:
            return self.commands.get(cmd_name)
        if cmd_name == "demo" or Path(cmd_name).suffix:
            raise UsageError(f"a command must come first, as in `livefx live {cmd_name}` or `livefx convert`.")
        raise unknown("command", cmd_name, self.commands)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="livefx %(version)s")
@debug_option
def group() -> None:
    """Make video look right as it happens. With no command, livefx runs `live` on the first camera."""


for _command in (
    live.live,
    live.record,
    convert.convert,
    snapshots.compare,
    snapshots.export_lut,
    catalog.effects,
    catalog.presets,
    hardware.devices,
    hardware.doctor,
):
    group.add_command(debug_option(_command))
