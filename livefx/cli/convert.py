"""`livefx convert`."""

import os
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import click

from livefx.cli import options
from livefx.errors import LivefxError, UsageError

if TYPE_CHECKING:
    from livefx.jobs.convert import Report


class _Resize(options.Size):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[int, int]:
        """A side that is left out, 0 or -1 keeps the proportions."""
        match = re.fullmatch(r"(\d{1,9}|-[12]|)[x×X:](\d{1,9}|-[12]|)", str(value).strip())
        width, height = (max(0, int(side or 0)) for side in match.groups()) if match else (0, 0)
        if not (width or height):
            self.fail(
                f"{value!r} is not a size. Give it as 1280x720, or as 1280x or x720 to keep the shape.", param, ctx
            )
        return width, height


@click.command(short_help="Apply a look to videos and stills.")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option("-o", "--output", required=True, metavar="OUT", help="A file, a folder, or - for standard output.")
@options.look_options
@options.encoding_options
@click.option("--start", type=options.Seconds(), help="Begin this far into each video.")
@click.option("--duration", type=options.Seconds(positive=True), help="Convert only this much of each video.")
@click.option("--resize", type=_Resize(), help="The size on screen. 1280x or x720 keeps the shape.")
@click.option("--side-by-side", is_flag=True, help="Before and after: the original to the left of the result.")
@click.option("--exact", is_flag=True, help="Evaluate every pixel directly, with no table. Stills always are.")
@click.option("--ending", metavar="EXT", help="The kind of file to write into a folder, such as mkv or png.")
@click.option("--skip-existing", is_flag=True, help="Pass over an input whose output is already there.")
@options.overwrite_option
@options.threads_option
@options.quiet_option
@options.json_option
def convert(
    inputs: tuple[str, ...],
    output: str,
    preset: str | None,
    effects: tuple[str, ...],
    reference: Path | None,
    ending: str | None,
    skip_existing: bool,
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Apply a look to videos and stills, and keep everything else about them.

    INPUT is a file, a folder, or - for standard input. OUT is a folder when there are several inputs, when it is one
    already, or when it ends in a slash. --json prints one line for each file.
    """
    many = len(inputs) > 1 or os.path.isdir(inputs[0])  # noqa: PTH112
    into_folder = many or (output != "-" and (output.endswith(("/", os.sep)) or os.path.isdir(output)))  # noqa: PTH112
    if into_folder and "-" in (*inputs, output):
        raise UsageError("a pipe carries one file. Use - with one input, and a file or - as OUT.")
    if as_json and output == "-":
        raise UsageError("--json and -o - both need standard output. Leave one out.")
    if skip_existing and settings["overwrite"]:
        raise UsageError("--skip-existing and --overwrite contradict each other. Leave one out.")
    if ending and not into_folder:
        raise UsageError("--ending is for a folder of outputs. End OUT in a slash, or leave --ending out.")

    from livefx.cli.progress import Display
    from livefx.jobs import batch
    from livefx.jobs import convert as pipeline
    from livefx.video.write.options import OutputOptions

    output_options = OutputOptions(
        *(settings[name] for name in ("codec", "crf", "encoder_preset", "hardware", "pixel_format"))
    )
    look = options.requested_look(preset, effects, reference, settings.pop("strength"))
    jobs = (
        batch.plan(list(map(Path, inputs)), Path(output), ending=ending, output_options=output_options)
        if into_folder
        else []
    )
    if into_folder and not jobs:
        raise LivefxError(f"there are no videos or stills in {', '.join(inputs)}.")
    options.notifier(quiet)
    display = Display(quiet=quiet, files=len(jobs) or 1)

    def convert_one(source: Path | str, target: Path | str) -> "Report":
        with display.file(str(source)):
            return pipeline.convert(source, target, look, progress=display.advance, notify=display.notify, **settings)

    report = partial(_report, quiet=quiet or output == "-", as_json=as_json)
    with _stopping_like_ctrl_c():
        if into_folder:
            outcomes = batch.run_jobs(
                jobs, lambda job: convert_one(job.source, job.output), skip_existing=skip_existing
            )
            if failed := sum(report(outcome) == "failed" for outcome in outcomes):
                if len(jobs) > 1:
                    options.say(f"{failed} of {len(jobs)} files failed.")
                raise click.exceptions.Exit(1)
        elif skip_existing and output != "-" and batch.is_done(Path(output)):
            report(batch.outcome(inputs[0], output, None))
        else:
            began = perf_counter()
            try:
                report(batch.outcome(inputs[0], output, convert_one(inputs[0], output), perf_counter() - began))
            except LivefxError as error:
                if as_json:
                    options.echo_json(batch.outcome(inputs[0], output, error))
                raise


def _report(outcome: dict[str, Any], *, quiet: bool, as_json: bool) -> str:
    status: str = outcome["status"]
    if status == "failed":
        options.say(f"error: {outcome['error']}")
    if as_json:
        options.echo_json(outcome)
    elif status == "done" and not quiet:
        click.echo(outcome["output"])
    elif status == "skipped" and not quiet:
        options.say(f"{outcome['output']} is already there.")
    return status


@contextmanager
def _stopping_like_ctrl_c() -> Iterator[None]:
    """So that a partial file is removed when a job runner or a closing terminal ends the process."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    on_main_thread = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if on_main_thread and signal.getsignal(number) == signal.SIG_DFL]
    for number in ours:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
