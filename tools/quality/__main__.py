"""Prints the tables of docs/quality.md, which compare livefx with known right answers and with other tools.

    pip install color-matcher
    LIVEFX_MEDIA=FOLDER LIVEFX_MODEL_DIR=FOLDER python -m tools.quality [PART...]

The part `transfer` needs color-matcher, which is under the GPL and so is no dependency of livefx. The part `motion`
needs the program ffmpeg.
"""

import sys

from livefx.engine.models import model_status
from tools.quality import corrections, exposure, faces, guards, mask, motion, outline, transfer, white_balance

_MODULES = corrections, faces, motion, mask, outline, exposure, white_balance, transfer, guards
PARTS = {module.__name__.rpartition(".")[2]: module for module in _MODULES}


def main() -> None:
    if set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"{__doc__}\nThe parts are: {', '.join(PARTS)}.")
    model_status()  # The figures would differ without the models.
    for name in sys.argv[1:] or PARTS:
        for table in PARTS[name].tables():
            print(table, flush=True)


if __name__ == "__main__":
    main()
