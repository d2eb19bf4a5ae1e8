"""Reading a live source until something has happened, however slow the machine."""

from time import monotonic, sleep

from livefx.flow.contract import TimedFrame

PATIENCE_SECONDS = 180
"""Only a failing test waits this long. It leaves time to compile the kernels on a busy machine."""


def read_until(source, done):
    """The items up to the one after which `done(items)` holds."""
    items, deadline = [], monotonic() + PATIENCE_SECONDS
    for item in source:
        items.append(item)
        if done(items):
            return items
        assert monotonic() < deadline, "waited in vain"
    raise AssertionError("the source ended")


def read_until_notice(source, notices, words):
    return read_until(source, lambda _: any(words in notice for notice in notices))


def shots_in(items):
    return [item for item in items if isinstance(item, TimedFrame)]


def next_shot(source):
    return read_until(source, lambda items: isinstance(items[-1], TimedFrame))[-1]


def wait_for(condition, seconds=PATIENCE_SECONDS, what="it"):
    """Returns what `condition` gave. A slow one is asked less often, so as not to starve what it waits for."""
    deadline = (asked := monotonic()) + seconds
    while not (result := condition()):
        assert monotonic() < deadline, f"waited in vain for {what}"
        sleep(max(0.002, monotonic() - asked))
        asked = monotonic()
    return result
