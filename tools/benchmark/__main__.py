"""Measures livefx beside its peers, and prints the table of docs/performance.md. Run nothing else meanwhile.

    LIVEFX_MEDIA=FOLDER LIVEFX_MODEL_DIR=FOLDER python -m tools.benchmark [--chart FILE] [GROUP...]

It needs the `dev` extra, ffmpeg and Xvfb, and runs on Linux.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.benchmark import call, chart, filtering, jobs, processes, spatial

GROUPS = {
    group.__name__: group
    for group in (
        filtering.lut3d,
        filtering.webcam,
        filtering.studio,
        filtering.deep,
        call.call,
        filtering.chain,
        filtering.bgr,
        filtering.scaling,
        filtering.steadiness,
        processes.convert,
        processes.stills,
        jobs.jobs,
        processes.live,
        processes.start,
        processes.endurance,
        spatial.spatial,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"by default all of: {', '.join(GROUPS)}")
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw the headline times to this SVG file")
    arguments = parser.parse_args()
    names, bars = arguments.groups or list(GROUPS), {}
    if strangers := set(names) - set(GROUPS):
        parser.error(f"no such group: {', '.join(strangers)}")
    print("| measure | result |\n|---|---|")
    with TemporaryDirectory() as scratch:
        for name in names:
            for row in GROUPS[name](Path(scratch)):
                print(row, flush=True)
                bars.update(row.bars)
    if arguments.chart and bars:
        arguments.chart.write_text(chart.chart(bars))


if __name__ == "__main__":
    main()
