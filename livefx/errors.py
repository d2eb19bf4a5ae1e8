"""How livefx speaks to its user: errors that end a job, and notices that do not."""

from collections.abc import Callable, Iterable

Notify = Callable[[str], None]
"""Receives a one-line notice. The library never prints; the command line and the overlay show these."""


class LivefxError(Exception):
    """Base of every error that livefx raises. The message names the cause and, where there is one, the cure."""


class UsageError(LivefxError):
    """A name, setting or option that cannot be right whatever the input. The command line exits with 2."""


def ignore(notice: str) -> None:
    """The `Notify` of a caller who wants none."""


def reason(error: BaseException) -> str:
    """The words of an OS or FFmpeg error, without its number or file name."""
    return str(getattr(error, "strerror", None) or error)


def unknown(kind: str, name: object, known: Iterable[str]) -> UsageError:
    """The error for a misspelt name, with the nearest right one."""
    from difflib import get_close_matches

    names = list(known)
    typed = str(name).lower()
    nearest = [each for each in names if len(typed) > 2 and each.startswith(typed)]
    nearest += get_close_matches(typed, names, n=1, cutoff=0.5)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
    return UsageError(f"unknown {kind} {str(name)[:60]!r}. {hint}")
