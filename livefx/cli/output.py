"""What the commands print. All text leaves through here, with passwords masked and control characters spelt out."""

import json
import sys
from collections.abc import Iterable, Sequence

import click

from livefx.errors import Notify, ignore, printable, redact, safe

_PIPED_TABLE_WIDTH = 240  # So wide that no row wraps, because a program that reads a table wants one row a line.


def say(message: str) -> None:
    """Print a notice or an error on stderr."""
    # On Windows, sounddevice closes the handle that `err=True` keeps.
    click.echo(f"livefx: {safe(message)}", sys.stderr)


def echo(line: object = "") -> None:
    """Print one line of a result on stdout. Only `echo_json` can give a name with control characters exactly."""
    click.echo(printable(redact(str(line))))


def echo_json(value: object) -> None:
    click.echo(json.dumps(_redacted(value)))


def _redacted(value: object) -> object:
    if isinstance(value, dict):
        return {key: _redacted(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_redacted(each) for each in value]
    return value if value is None or isinstance(value, int | float) else redact(str(value))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _PIPED_TABLE_WIDTH
    table = Table(*(Column(text, overflow="fold") for text in headings), box=None, show_header=any(headings))
    table.columns[0].style, table.columns[0].no_wrap = "cyan", True
    for row in rows:
        table.add_row(*map(safe, row))
    if title:
        console.print(title, style="bold")
    console.print(table)


def notifier(quiet: bool) -> Notify:
    """Return the function that shows notices. Call this before the first frame, so that compiling is announced."""
    notify = ignore if quiet else say
    announce_compiling(notify)
    return notify


def announce_compiling(notify: Notify) -> None:
    from livefx.jit import before_compiling

    before_compiling[:] = [
        lambda: notify("compiling for this processor. It takes a few seconds, and is kept for next time.")
    ]
