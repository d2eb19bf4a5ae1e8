"""Measures livefx beside its peers, and prints the table of docs/performance.md. Run nothing else meanwhile.

    LIVEFX_MEDIA=FOLDER LIVEFX_MODEL_DIR=FOLDER python -m tools.benchmark [GROUP...]

It needs the `dev` extra, ffmpeg and Xvfb, and runs on Linux.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.benchmark import call, filtering, processes, spatial

GROUPS = {
    group.__name__: group
    for group in (
        filtering.lut3d,
        filtering.webcam,
        call.call,
        filtering.chain,
        filtering.bgr,
        filtering.scaling,
        filtering.steadiness,
        processes.convert,
        processes.stills,
        processes.live,
        processes.start,
        processes.endurance,
        spatial.spatial,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"by default all of: {', '.join(GROUPS)}")
    names = parser.parse_args().groups or list(GROUPS)
    if strangers := set(names) - set(GROUPS):
        parser.error(f"no such group: {', '.join(strangers)}")
    print("| measure | result |\n|---|---|")
    with TemporaryDirectory() as scratch:
        for name in names:
            for row in GROUPS[name](Path(scratch)):
                print(row, flush=True)


if __name__ == "__main__":
    main()
