"""The one loop behind live, record and convert. They differ in source and sinks."""

from collections.abc import Sequence
from dataclasses import replace
from threading import Event

from livefx.engine.processor import Processor
from livefx.flow.contract import Sink, Source, TimedFrame


def run(source: Source, fx: Processor, sinks: Sequence[Sink], stop: Event | None = None) -> None:
    """Filter every picture into every sink, until the source ends or `stop` is set. The caller closes both sides."""
    try:
        for item in source:
            if isinstance(item, TimedFrame):
                if item.restarts:
                    fx.reset()
                filtered = replace(item, frame=fx(item.frame, item.time))
                original = replace(item, frame=fx.framed(item.frame))
                for sink in sinks:
                    sink.show(filtered, original)
            elif item is None:
                for sink in sinks:
                    sink.idle()
            else:
                for sink in sinks:
                    sink.carry(item)
            if stop is not None and stop.is_set():
                return
    finally:
        fx.close()
