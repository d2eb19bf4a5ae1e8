"""Prints the tables of docs/quality.md: the guarded effects beside the textbook ones and other tools'.

    pip install color-matcher
    LIVEFX_MEDIA=FOLDER LIVEFX_MODEL_DIR=FOLDER python -m tools.quality [PART...]

color-matcher is under the GPL, so it is no dependency of livefx, and only this report loads it.
"""

import sys

from livefx.engine.models import model_status
from tools.quality import exposure, faces, guards, transfer, white_balance

PARTS = {part.__name__.rpartition(".")[2]: part for part in (faces, exposure, white_balance, transfer, guards)}


def main() -> None:
    if set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"{__doc__}\nThe parts are: {', '.join(PARTS)}.")
    model_status()  # without the model the figures would be other ones
    for name in sys.argv[1:] or PARTS:
        for table in PARTS[name].tables():
            print(table, flush=True)


if __name__ == "__main__":
    main()
