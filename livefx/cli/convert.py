"""`livefx convert`."""

import os
import re
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import click

from livefx.cli import options
from livefx.errors import LivefxError, UsageError

if TYPE_CHECKING:
    from livefx.cli.progress import Display
    from livefx.jobs.batch_run import Batch, Outcome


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


class _Rate(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "N"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Fraction:
        if not re.fullmatch(r"\d{1,9}/[1-9]\d{0,8}|\d{0,9}\.?\d{1,9}", str(value).strip()):
            self.fail(f"{value!r} is not a frame rate. Give it as 24, 29.97 or 30000/1001.", param, ctx)
        return Fraction(str(value))


@click.command(short_help="Apply a look to videos and stills.")
@click.argument("inputs", nargs=-1, required=True, type=options.FILE_OR_PIPE, metavar="INPUT...")
@click.option(
    "-o",
    "--output",
    type=options.FILE_OR_PIPE,
    metavar="OUT",
    help="A file, a folder, f%03d.png, or - for standard output. By default, a new name beside the input.",
)
@options.look_options
@options.encoding_options
@options.picture_options
@click.option(
    "--hdr",
    type=click.Choice(["tone-map", "keep", "raw"]),
    default="tone-map",
    help="Bring HDR to BT.709 (the default), keep it HDR, or give a camera's LUT the source's own values.",
)
@click.option("--sequence", is_flag=True, help="The stills given are one clip's frames. f%03d.png implies it.")
@click.option("--fps", type=_Rate(), help="The frame rate of a sequence. By default 30.")
@click.option("--start", type=options.Seconds(), help="Begin this far into each video.")
@click.option("--duration", type=options.Seconds(positive=True), help="Convert only this much of each video.")
@click.option("--resize", type=_Resize(), help="The size on screen. 1280x or x720 keeps the shape.")
@click.option("--side-by-side", is_flag=True, help="Before and after: the original to the left of the result.")
@click.option(
    "--framing", is_flag=True, help="Crop and zoom, by at most 2, so that the people sit well in the picture."
)
@click.option("--exact", is_flag=True, help="Evaluate every pixel directly, with no table.")
@click.option("--ending", metavar="EXT", help="The kind of file to write into a folder, such as mkv or png.")
@click.option("--skip-existing", is_flag=True, help="Pass over an input whose output is already there.")
@options.overwrite_option
@click.option(
    "-j",
    "--jobs",
    "at_once",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Files to convert at once. By default, one still for each core as memory allows, and one video.",
)
@options.threads_option
@options.quiet_option
@options.json_option
def convert(
    inputs: tuple[str, ...],
    output: str | None,
    preset: str | None,
    effects: tuple[str, ...],
    reference: Path | None,
    ending: str | None,
    skip_existing: bool,
    at_once: int | None,
    quiet: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Apply a look to videos and stills, and keep everything else about them.

    INPUT is a file, a folder, or - for standard input. OUT is a folder when there are several inputs, when it is one
    already, or when it ends in a slash. --json prints one line for each file.
    """
    from livefx.cli.progress import Display
    from livefx.engine.models import provide_model
    from livefx.engine.program import require_models
    from livefx.jobs import batch, batch_run
    from livefx.jobs import convert as pipeline
    from livefx.video.numbered import Pattern
    from livefx.video.write.options import OutputOptions

    output_options = OutputOptions(
        *(settings[name] for name in ("codec", "crf", "encoder_preset", "hardware", "pixel_format"))
    )
    sequence = settings["sequence"] or (len(inputs) == 1 and Pattern.of(Path(inputs[0])) is not None)
    many = not sequence and (len(inputs) > 1 or os.path.isdir(inputs[0]))  # noqa: PTH112
    if chosen := output is None:
        _check_without_output(inputs, sequence)
        name = batch.new_name(Path(inputs[0]), settings["codec"], ending=ending, sequence=sequence, reuse=skip_existing)
        output, ending = (f"{name}{os.sep}", ending) if many else (str(name), None)
    assert output is not None
    if many and not pipeline.means_folder(output):
        _check_folder_name(inputs, output)
    into_folder = many or (not sequence and pipeline.means_folder(output))
    if settings["fps"] is not None and not sequence:
        raise UsageError("--fps is the rate of a sequence of stills. Add --sequence, or leave --fps out.")
    if ending and sequence:
        raise UsageError("--ending is not for a sequence. End OUT as you want it, such as out/f%03d.jpg.")
    if into_folder and "-" in (*inputs, output):
        raise UsageError("a pipe carries one file. Use - with one input, and a file or - as OUT.")
    if as_json and output == "-":
        raise UsageError("--json and -o - both need standard output. Leave one out.")
    if skip_existing and settings["overwrite"]:
        raise UsageError("--skip-existing and --overwrite contradict each other. Leave one out.")
    if ending and not into_folder:
        raise UsageError("--ending is for a folder of outputs. End OUT in a slash, or leave --ending out.")

    look = options.requested_look(preset, effects, reference, settings.pop("strength"))
    notify = options.notifier(quiet)
    jobs = []
    if into_folder:
        paths = list(map(Path, inputs))
        jobs = batch.plan(paths, Path(output), ending=ending, output_options=output_options, notify=notify)
        if not jobs:
            raise LivefxError(f"there are no videos or stills in {', '.join(inputs)}.")
    provide_model(look, notify, framing=settings["framing"])
    require_models(look, framing=settings["framing"])
    report = partial(_report, quiet=(quiet and not chosen) or output == "-", as_json=as_json)
    display = Display(quiet=quiet, files=len(jobs))
    options.announce_compiling(display.notify)
    with _stopping_like_ctrl_c():
        if into_folder:
            _run_batch(batch_run.Batch(jobs, look, settings, skip_existing), at_once, display, report)
        elif skip_existing and output != "-" and batch_run.is_done(Path(output)):
            report(batch_run.outcome(inputs[0], output, None))
        else:
            began, source = perf_counter(), inputs if len(inputs) > 1 else inputs[0]
            try:
                with display:
                    progress = partial(display.advance, inputs[0])
                    result = pipeline.convert(
                        source, output, look, progress=progress, notify=display.notify, **settings
                    )
            except LivefxError as error:
                if as_json:
                    options.echo_json(batch_run.outcome(inputs[0], output, error))
                raise
            report(batch_run.outcome(inputs[0], output, result, perf_counter() - began))


def _run_batch(batch: "Batch", at_once: int | None, display: "Display", report: Callable[["Outcome"], None]) -> None:
    from livefx.jobs.batch_run import Observer

    observer = Observer(lambda job, done, total: display.advance(str(job.source), done, total), display.notify)
    failed = 0
    try:
        with display, closing(batch.run(at_once, observer)) as outcomes:
            for outcome in outcomes:
                failed += outcome["status"] == "failed"
                display.finish(outcome["input"])
                with display.printing():
                    report(outcome)
    except KeyboardInterrupt:
        if len(batch.jobs) > 1 and not batch.settings["overwrite"]:
            options.say("to go on from here, run it again with --skip-existing.")
        raise
    if failed:
        if len(batch.jobs) > 1:
            options.say(f"{failed} of {len(batch.jobs)} files failed.")
        raise click.exceptions.Exit(1)


def _check_without_output(inputs: tuple[str, ...], sequence: bool) -> None:
    if "-" in inputs:
        raise UsageError("standard input has no name to make one from. Name the output with -o.")
    if len(inputs) == 2 and not sequence:
        raise UsageError(
            f"the output's name comes after -o: livefx convert {inputs[0]} -o {inputs[1]}\n"
            "If both are inputs, add -o FOLDER/."
        )
    if len(inputs) > 2 and not sequence:
        raise UsageError("several inputs need a folder for their outputs. Add -o FOLDER/.")


def _check_folder_name(inputs: tuple[str, ...], output: str) -> None:
    """Nobody means a new folder called movie.mp4."""
    from livefx.files.stills import STILL_ENDINGS
    from livefx.jobs.batch import VIDEO_ENDINGS

    if Path(output).suffix.lower() in (*VIDEO_ENDINGS, *STILL_ENDINGS):
        given = f"{inputs[0]} is a folder" if len(inputs) == 1 else "there are several inputs"
        raise UsageError(
            f"{given}, and {output} is one file's name. If they are stills that make one clip, add --sequence. "
            "To convert each by itself, name a folder and end it in a slash."
        )


def _report(outcome: "Outcome", *, quiet: bool, as_json: bool) -> None:
    status = outcome["status"]
    if status == "failed":
        options.say(f"error: {outcome['error']}")
    if as_json:
        options.echo_json(outcome)
    elif status == "done" and not quiet:
        options.echo(outcome["output"])
    elif status == "skipped" and not quiet:
        options.say(f"{outcome['output']} is already there.")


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
