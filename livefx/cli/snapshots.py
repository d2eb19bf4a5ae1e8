"""`livefx compare` and `livefx export-lut`: the commands that fit looks to one picture."""

from dataclasses import replace
from pathlib import Path

import click

from livefx.cli import options
from livefx.cli.options import FILE, Seconds, notifier, requested_look
from livefx.errors import UsageError

_at_option = click.option("--at", type=Seconds(), default="0", help="The frame of a video to use: seconds, or MM:SS.")


def _report(output: Path, as_json: bool, **facts: object) -> None:
    options.echo_json({"output": output, **facts}) if as_json else options.echo(output)


@click.command()
@click.argument("source", metavar="INPUT", type=FILE)
@click.option("-o", "--output", required=True, type=FILE, metavar="SHEET", help="The picture to write.")
@click.option(
    "-p",
    "--preset",
    "presets",
    multiple=True,
    metavar="NAME_OR_FILE",
    shell_complete=options.complete_presets,
    help="A look to show. Repeatable. With no -p or -e, all presets.",
)
@options.change_options
@_at_option
@options.together(options.threads_option, options.overwrite_option, options.quiet_option, options.json_option)
def compare(
    source: Path,
    output: Path,
    presets: tuple[str, ...],
    effects: tuple[str, ...],
    reference: Path | None,
    strength: float | None,
    at: float,
    threads: int | None,
    overwrite: bool,
    quiet: bool,
    as_json: bool,
) -> None:
    """Write a sheet of the original beside each look, with histograms."""
    from livefx.engine.faces.model import provide_model
    from livefx.files.output import whole_file
    from livefx.files.stills import STILL_ENDINGS, write_still
    from livefx.jobs.chosen_frame import ChosenFrame
    from livefx.jobs.compare import sheet
    from livefx.looks.request import usable_presets

    notify = notifier(quiet)
    if output.suffix.lower() not in STILL_ENDINGS:
        raise UsageError(f"a sheet is a picture: end its name in one of {', '.join(STILL_ENDINGS)}.")
    if presets:
        looks = [(Path(name).stem, requested_look(name, effects, reference, strength)) for name in presets]
    elif effects:
        looks = [("custom", requested_look(None, effects, reference, strength))]
    else:
        usable = usable_presets(options.requested(None, (), reference).reference_settings, notify)
        looks = [(name, look) for name, look in usable if look.effects]
        looks = [(name, look if strength is None else replace(look, strength=strength)) for name, look in looks]
    for _, look in looks:
        look.prepare()
    inputs = [source, *(path for _, look in looks for path in look.files)]
    with whole_file(output, overwrite=overwrite, inputs=inputs) as partial:
        still = ChosenFrame.read(source, at, notify).still
        if with_faces := [look for _, look in looks if look.uses_faces]:
            provide_model(with_faces[0], notify)
        write_still(sheet(still, looks, threads, notify), partial, output.suffix.lower(), notify)
    _report(output, as_json, looks=[name for name, _ in looks])


@click.command()
@click.argument("source", metavar="[INPUT]", type=FILE, required=False)
@click.option("-o", "--output", required=True, type=FILE, metavar="OUT.cube", help="The LUT to write.")
@options.look_options
@_at_option
@click.option("--size", type=int, metavar="N", help="Points along each side, from 2 to 144. By default 33.")
@options.together(options.overwrite_option, options.quiet_option, options.json_option)
def export_lut(
    source: Path | None,
    output: Path,
    preset: str | None,
    effects: tuple[str, ...],
    reference: Path | None,
    strength: float | None,
    at: float,
    size: int | None,
    overwrite: bool,
    quiet: bool,
    as_json: bool,
) -> None:
    """Write the look, as fitted to INPUT, as a .cube file for OBS, Resolve or FFmpeg."""
    from livefx.engine.faces.model import provide_model
    from livefx.files.cube import LARGEST_3D
    from livefx.files.output import whole_file
    from livefx.jobs.chosen_frame import ChosenFrame
    from livefx.jobs.export import DEFAULT_SIZE, fixed_steps, lut_text

    notify, size = notifier(quiet), DEFAULT_SIZE if size is None else size
    if not 2 <= size <= LARGEST_3D:
        raise UsageError(f"--size must be from 2 to {LARGEST_3D}, not {size}.")
    look = requested_look(preset, effects, reference, strength)
    look.prepare()
    with whole_file(output, overwrite=overwrite, inputs=[*look.files, *filter(None, [source])]) as partial:
        if output.suffix.lower() != ".cube":
            raise UsageError(f"a LUT's name must end in .cube, and {output.name} does not.")
        if source:
            provide_model(look, notify)
        steps = ChosenFrame.read(source, at, notify).steps(look, notify) if source else fixed_steps(look)
        text = lut_text(look, steps, look.description or output.stem, notify, size)
        partial.write_text(text, encoding="utf-8", newline="\n")
    _report(output, as_json, size=size)
