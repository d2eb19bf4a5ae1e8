"""Asking for a file with the best dialog that the system has, on a thread of its own."""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

from livefx.errors import LivefxError
from livefx.flow.contract import Closing
from livefx.studio.file_dialog.portal import ask_portal
from livefx.studio.file_dialog.programs import ask_kdialog, ask_osascript, ask_zenity
from livefx.studio.file_dialog.question import Question, UnavailableError
from livefx.studio.file_dialog.windows import ask_windows

_CLOSE_SECONDS = 1.0


def ask(question: Question, withdrawn: Event) -> Path | None:
    """Show a dialog and wait. Return the chosen file, or None if the user cancels or `withdrawn` is set."""
    ways = {"darwin": [ask_osascript], "win32": [ask_windows]}.get(sys.platform, [ask_portal, ask_zenity, ask_kdialog])
    for way in ways:
        with suppress(UnavailableError):
            return way(question, withdrawn)
    cure = ", or install zenity" if sys.platform == "linux" else ""
    raise LivefxError(f"no file dialog could be opened. Drop the file on the window{cure}.")


class FileChooser(Closing):
    """Shows one dialog at a time, without waiting for it. Each starts in the folder of the file chosen last."""

    def __init__(self, folder: Path) -> None:
        self.parent = 0
        """The handle of the window that dialogs belong to."""
        self._folder = folder
        self._withdrawn = Event()
        self._thread: Thread | None = None
        self._pending: tuple[Future[Path | None], Callable[[Path], None]] | None = None

    def choose(self, title: str, kind: str, endings: Sequence[str], then: Callable[[Path], None]) -> None:
        """Open a dialog, in place of any that is open. `finish` later calls `then` with the chosen file."""
        self._withdrawn.set()
        withdrawn = self._withdrawn = Event()
        question = Question(title, kind, endings, self._folder.absolute(), self.parent)
        answer: Future[Path | None] = Future()

        def work() -> None:
            try:
                answer.set_result(ask(question, withdrawn))
            except Exception as error:
                answer.set_exception(error)

        self._pending = answer, then
        self._thread = Thread(target=work, name="livefx-file-dialog", daemon=True)
        self._thread.start()

    def finish(self) -> None:
        """If the user has answered, act on the answer now, on the caller's thread."""
        if self._pending and self._pending[0].done():
            (answer, then), self._pending = self._pending, None
            if path := answer.result():
                self._folder = path.parent
                then(path)

    def close(self) -> None:
        self._withdrawn.set()
        if self._thread:
            self._thread.join(_CLOSE_SECONDS)
