"""File dialogs that another program shows: osascript on macOS, and zenity or kdialog on Linux."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path
from threading import Event

from livefx.studio.file_dialog.question import POLL_SECONDS, Question, UnavailableError

_APPLESCRIPT = """on run {title, startFolder}
    activate
    POSIX path of (choose file with prompt title default location (POSIX file startFolder as alias))
end run"""
_CANCELLED = 1


def ask_osascript(question: Question, withdrawn: Event) -> Path | None:
    return _ask(["osascript", "-e", _APPLESCRIPT, question.title, str(question.folder)], withdrawn)


def ask_zenity(question: Question, withdrawn: Event) -> Path | None:
    command = ["zenity", "--file-selection", f"--title={question.title}", f"--filename={question.folder}/"]
    filters = [f"--file-filter={question.kind} | {' '.join(question.patterns)}", "--file-filter=All files | *"]
    return _ask([*command, *filters], withdrawn)


def ask_kdialog(question: Question, withdrawn: Event) -> Path | None:
    filters = f"{question.kind} ({' '.join(question.patterns)})|All files (*)"
    return _ask(["kdialog", "--title", question.title, "--getopenfilename", str(question.folder), filters], withdrawn)


def _ask(command: list[str], withdrawn: Event) -> Path | None:
    """Run a program that prints the chosen file's path, or exits with 1 if the user cancels."""
    try:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    except OSError as error:
        raise UnavailableError from error
    with process:
        while not withdrawn.is_set():
            with suppress(subprocess.TimeoutExpired):
                printed = process.communicate(timeout=POLL_SECONDS)[0].removesuffix(b"\n")
                if process.returncode not in (0, _CANCELLED):
                    raise UnavailableError
                return Path(os.fsdecode(printed)) if printed and not process.returncode else None
        process.kill()
    return None
