"""The command that applies a look to files: `livefx convert`."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import click

from livefx.cli import options, values
from livefx.cli.help import Command, under
from livefx.cli.output import announce_compiling, echo, echo_json, notifier, say
from livefx.errors import LivefxError, UsageError

if TYPE_CHECKING:
    from livefx.cli.progress import Display
    from livefx.jobs.batch_run import Batch, Outcome


_many_files_option = under("Many files")
_sequence_option = under("Time-lapses and other sequences")


@click.command(
    cls=Command,
    examples={
        "Mend the colour and light of a video": "livefx convert in.mp4 -o out.mp4",
        "Give a whole folder the colours of a photo": "livefx convert holiday/ -o graded/ --reference still.jpg",
    },
)
@click.argument("inputs", nargs=-1, required=True, type=values.FILE_OR_PIPE, metavar="INPUT...")
@options.output_option(
    "-o",
    "--output",
    type=values.FILE_OR_PIPE,
    metavar="OUT",
    help="Write to this file, folder, f%03d.png, or - for standard output. Default: a new name beside the input.",
)
@options.overwrite_option
@options.output_option("--start", type=values.Seconds(), help="Begin this far into each video.")
@options.output_option("--duration", type=values.Seconds(positive=True), help="Convert only this much of each video.")
@options.look_options
@options.look_option("--exact", is_flag=True, help="Compute every pixel without a lookup table. It is much slower.")
@options.picture_options
@options.picture_option("--resize", type=values.Resize(), help="Scale to this size. 1280x or x720 keeps the shape.")
@options.picture_option("--side-by-side", is_flag=True, help="Put the original to the left of the result.")
@options.picture_option(
    "--hdr",
    type=click.Choice(["tone-map", "keep", "raw"]),
    default="tone-map",
    help="Turn HDR into SDR (the default), keep it, or pass it untouched to a camera's LUT.",
)
@options.encoding_options
@_many_files_option("--ending", metavar="EXT", help="Write this kind of file into the folder, such as mkv or png.")
@_many_files_option("--skip-existing", is_flag=True, help="Skip inputs whose output exists, to resume a stopped run.")
@_many_files_option(
    "-j",
    "--jobs",
    "at_once",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Convert this many files at once. Default: a photo on each core, or one video.",
)
@_sequence_option("--sequence", is_flag=True, help="Treat the photos as the frames of one video.")
@_sequence_option("--fps", type=values.Rate(), help="Set a sequence's frame rate. Default: 30.")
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
    """Apply a look to videos and photos.

    Sound, subtitles, dates and other metadata are kept. INPUT is a file, a folder, or - for standard input. OUT is a
    folder when there are several inputs, when it is one already, or when it ends in a slash. A TIME is seconds or
    MM:SS. --json prints one line for each file.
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
    name_is_ours = output is None
    if output is None:
        _check_without_output(inputs, sequence)
        name = batch.new_name(Path(inputs[0]), settings["codec"], ending=ending, sequence=sequence, reuse=skip_existing)
        if many:
            output = f"{name}{os.sep}"
        else:
            output, ending = str(name), None
    if many and not pipeline.means_folder(output):
        _check_folder_name(inputs, output)
    into_folder = many or (not sequence and pipeline.means_folder(output))
    if settings["fps"] is not None and not sequence:
        raise UsageError("--fps is the rate of a sequence of photos. Add --sequence, or leave --fps out.")
    if ending and sequence:
        raise UsageError("--ending is not for a sequence. Put the ending in the output's name: -o out/f%03d.jpg.")
    if into_folder and "-" in (*inputs, output):
        raise UsageError("a pipe carries one file. With -, give one input, and name a file or - after -o.")
    if as_json and output == "-":
        raise UsageError("--json and -o - both need standard output. Leave one out.")
    if skip_existing and settings["overwrite"]:
        raise UsageError("--skip-existing and --overwrite contradict each other. Leave one out.")
    if ending and not into_folder:
        raise UsageError("--ending is for a folder of outputs. Give -o FOLDER/, or leave --ending out.")

    look = options.requested_look(preset, effects, reference, settings.pop("strength"))
    notify = notifier(quiet)
    jobs = []
    if into_folder:
        paths = list(map(Path, inputs))
        jobs = batch.plan(paths, Path(output), ending=ending, output_options=output_options, notify=notify)
        if not jobs:
            raise LivefxError(f"there are no videos or photos in {', '.join(inputs)}.")
    provide_model(look, notify, framing=settings["framing"])
    require_models(look, framing=settings["framing"])
    report = partial(_report, quiet=(quiet and not name_is_ours) or output == "-", as_json=as_json)
    display = Display(quiet=quiet, files=len(jobs))
    announce_compiling(display.notify)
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
                    echo_json(batch_run.outcome(inputs[0], output, error))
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
            say("to go on from here, run it again with --skip-existing.")
        raise
    if failed:
        if len(batch.jobs) > 1:
            say(f"{failed} of {len(batch.jobs)} files failed.")
        raise click.exceptions.Exit(1)


def _check_without_output(inputs: tuple[str, ...], sequence: bool) -> None:
    if "-" in inputs:
        raise UsageError("when you read from standard input, name the output with -o.")
    if len(inputs) == 2 and not sequence:
        raise UsageError(
            f"the output's name comes after -o: livefx convert {inputs[0]} -o {inputs[1]}\n"
            "If both are inputs, add -o FOLDER/."
        )
    if len(inputs) > 2 and not sequence:
        raise UsageError("several inputs need a folder for their outputs. Add -o FOLDER/.")


def _check_folder_name(inputs: tuple[str, ...], output: str) -> None:
    """Refuse to make a folder with a name such as movie.mp4, which was surely meant for one file."""
    from livefx.files.stills import STILL_ENDINGS
    from livefx.jobs.batch import VIDEO_ENDINGS

    if Path(output).suffix.lower() in (*VIDEO_ENDINGS, *STILL_ENDINGS):
        given = f"{inputs[0]} is a folder" if len(inputs) == 1 else "there are several inputs"
        raise UsageError(
            f"{given}, and {output} is one file's name. If they are photos that make one clip, add --sequence. "
            "To convert each by itself, name a folder and end it in a slash."
        )


def _report(outcome: "Outcome", *, quiet: bool, as_json: bool) -> None:
    status = outcome["status"]
    if status == "failed":
        say(f"error: {outcome['error']}")
    if as_json:
        echo_json(outcome)
    elif status == "done" and not quiet:
        echo(outcome["output"])
    elif status == "skipped" and not quiet:
        say(f"{outcome['output']} is already there.")


@contextmanager
def _stopping_like_ctrl_c() -> Iterator[None]:
    """Treat SIGTERM and SIGHUP as Ctrl-C, so that a job runner or a closing terminal leaves no partial file."""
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
