"""Trains the networks in livefx/effects/learned again, and replaces their weights. It takes about fifteen minutes.

    LIVEFX_MEDIA=FOLDER LIVEFX_MODEL_DIR=FOLDER python -m tools.train_correction

It reads people/, calls/ and light/ in the folder truth, beside the media. livefx/effects/learned/CREDITS.md names their
makers. Every third photograph and every second call is left out, so that the quality report has pictures that the
networks never saw. Train again after any change to the features, to the adjustments, or to the weights of `awb`.
"""

from pathlib import Path
from typing import get_args

import click
import numpy as np

from livefx.effects.learned.network import WEIGHTS_FILE, Task
from tools import footage
from tools.train_correction.examples import make_examples
from tools.train_correction.fitting import fit
from tools.train_correction.scenes import Library


@click.command(help=__doc__)
@click.option(
    "--examples", type=click.IntRange(2), default=50_000, show_default=True, help="Pictures for each network."
)
@click.option("--steps", type=click.IntRange(1), default=14_000, show_default=True, help="Batches to learn from.")
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), default=WEIGHTS_FILE, help="Another file.")
def main(examples: int, steps: int, output: Path) -> None:
    library, weights = Library.read(footage.truth()), {}
    for seed, task in enumerate(get_args(Task)):
        network = fit(make_examples(task, library, examples, np.random.default_rng(seed)), steps)
        weights |= {f"{task}.{name}": values.astype(np.float16) for name, values in network._asdict().items()}
    np.savez_compressed(output, **weights)


if __name__ == "__main__":
    main()
