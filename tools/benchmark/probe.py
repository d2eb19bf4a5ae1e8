"""Runs the livefx program with a stopwatch on its window: probe SECONDS KEYS ARGUMENT...

It presses the keys at the first frame, quits that long after it, and prints what it timed as JSON.
"""

import json
import os
import sys
from statistics import median
from time import perf_counter

from livefx.cli import run


def main() -> None:
    seconds, keys, *arguments = sys.argv[1:]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as `livefx.cli.main` does
    from livefx.live.pipeline import Pair
    from livefx.studio.events import Key
    from livefx.studio.studio import Studio

    show, times, delays, dropped = Studio.show, [], [], [0]

    latest: list[Pair] = []

    def timed_show(studio: Studio, pair: Pair) -> None:
        show(studio, pair)
        if latest and pair is latest[0]:
            return
        latest[:] = [pair]
        times.append(perf_counter())
        delays.append(times[-1] - pair.after.captured)
        dropped[0] = studio.dropped
        for key in keys if len(times) == 1 else "":
            studio.handle(Key(key))
        if times[-1] - times[0] >= float(seconds):
            studio.handle(Key("q"))

    Studio.show = timed_show  # type: ignore[method-assign, assignment]
    if status := run(arguments):
        sys.exit(status)
    print(json.dumps({"first": times[0], "shown": len(times), "dropped": dropped[0], "delay": median(delays)}))


if __name__ == "__main__":
    main()
