"""Trains the estimator of `awb` again, and replaces livefx/color/cast.npz. It takes about three minutes of one core.

    LIVEFX_MEDIA=FOLDER python -m tools.train_awb

It reads truth/light, beside that folder: thumbnails of Cube+, by Banić, Koščević and Lončarić, and of INTEL-TAU, by
Laakom, Raitoharju, Nikkanen, Iosifidis and Gabbouj, each with the light that they measured. One camera is left out,
so that the quality report can tell how the shipped weights do on a camera that they never saw.
"""

from pathlib import Path

import click
import numpy as np

from livefx.color.cast import WEIGHTS_FILE
from tools import footage
from tools.quality.lights import LEFT_OUT, read_cameras
from tools.train_awb.examples import make_examples
from tools.train_awb.fitting import fit


@click.command(help=__doc__)
@click.option("--examples", type=click.IntRange(1), default=58_000, show_default=True, help="Pictures to develop.")
@click.option("--steps", type=click.IntRange(1), default=20_000, show_default=True, help="Batches to learn from.")
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), default=WEIGHTS_FILE, help="Another file.")
def main(examples: int, steps: int, output: Path) -> None:
    rng = np.random.default_rng(0)
    cameras = [camera for camera in read_cameras(footage.truth()) if camera.name != LEFT_OUT]
    np.savez(output, **fit(make_examples(cameras, examples, rng), steps, rng))


if __name__ == "__main__":
    main()
