"""Runs the livefx program with a stopwatch on its window: probe SECONDS KEYS ARGUMENT...

It presses the keys at the first frame, quits that long after it, and prints what it timed as JSON.
"""

import json
import os
import sys
from statistics import median
from time import perf_counter

from livefx.cli import run
from livefx.studio.screen import screen_fault


def main() -> None:
    seconds, keys, *arguments = sys.argv[1:]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as `livefx.cli.main` does
    screen_fault()
    from livefx.flow.contract import Shot
    from livefx.studio.studio import Studio

    show, times, delays, dropped = Studio.show, [], [], [0]

    def timed_show(studio: Studio, shot: Shot, original: Shot) -> None:
        show(studio, shot, original)
        times.append(perf_counter())
        delays.append(times[-1] - shot.captured)
        dropped[0] = studio.dropped
        for key in keys if len(times) == 1 else "":
            studio.press(key)
        if times[-1] - times[0] >= float(seconds):
            studio.press("q")

    Studio.show = timed_show  # type: ignore[method-assign, assignment]
    if status := run(arguments):
        sys.exit(status)
    print(json.dumps({"first": times[0], "shown": len(times), "dropped": dropped[0], "delay": median(delays)}))


if __name__ == "__main__":
    main()
