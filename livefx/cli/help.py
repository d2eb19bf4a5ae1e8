"""The layout of a command's help: its options under headings, and examples at the end."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., Any])


class Option(click.Option):
    """An option that the help lists under a heading, or with none, among the other options at the end."""

    def __init__(self, *arguments: Any, heading: str = "", **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.heading = heading

    def get_help_extra(self, ctx: click.Context) -> "click.types.OptionHelpExtra":
        """Leave out Click's notation for a range, such as [x>=0]. A value outside it gets an error that says so."""
        extra = super().get_help_extra(ctx)
        extra.pop("range", None)
        return extra


def under(heading: str) -> Callable[..., Callable[[Function], Function]]:
    """Return a replacement for `click.option` whose options are listed under this heading."""
    return partial(click.option, cls=Option, heading=heading)


class Command(click.Command):
    """A command whose help groups its options, and ends with `examples`, which map a purpose to a command line."""

    def __init__(self, *arguments: Any, examples: dict[str, str], **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        others = []
        for option in self.get_params(ctx):
            if not isinstance(option, click.Option) or not (record := option.get_help_record(ctx)):
                continue
            if isinstance(option, Option) and option.heading:
                sections.setdefault(option.heading, []).append(record)
            else:
                others.append(record)
        sections["Other options" if sections else "Options"] = others
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, self.examples)


def write_examples(formatter: click.HelpFormatter, examples: dict[str, str]) -> None:
    """Write each purpose and its command line. The command line is never wrapped, so that it can be copied."""
    with formatter.section("Examples"):
        for purpose, command_line in examples.items():
            formatter.write_text(f"{purpose}:")
            formatter.write(f"    {command_line}\n")
