"""Runs the livefx program with a stopwatch on its window: probe SECONDS KEYS ARGUMENT...

It presses the keys at the first filtered frame, quits that long after it, and prints what it timed as JSON: "first" is
the time of the first picture, which on a first start is unfiltered, and "look" that of the first one with the look.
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
    from livefx.studio.waiting import WaitingView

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

    show_waiting, waiting_times = WaitingView.show, []

    def timed_show_waiting(view: WaitingView, pair: Pair) -> None:
        show_waiting(view, pair)
        waiting_times.append(perf_counter())

    WaitingView.show = timed_show_waiting  # type: ignore[method-assign, assignment]
    Studio.show = timed_show  # type: ignore[method-assign, assignment]
    if status := run(arguments):
        sys.exit(status)
    start = {"first": [*waiting_times, *times][0], "look": times[0]}
    print(json.dumps({**start, "shown": len(times), "dropped": dropped[0], "delay": median(delays)}))


if __name__ == "__main__":
    main()
