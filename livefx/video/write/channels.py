"""A layout for re-encoded sound in which every channel stays apart."""

from dataclasses import dataclass

import av

_BY_COUNT = {1: "mono", 2: "stereo", 3: "3.0", 4: "4.0", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1"}
_USUAL = {
    "aac": ("mono", "stereo", "3.0", "4.0", "5.0", "5.1", "7.1"),
    "libopus": ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1"),
}
"""Those that players know. Other encoders take any."""
_OTHER_NAMES = {"SL": "BL", "SR": "BR", "BL": "SL", "BR": "SR", "DL": "FL", "DR": "FR"}
MOST_CHANNELS = 8
"""Of AAC and FLAC."""


@dataclass(frozen=True)
class Routing:
    layout: str
    places: tuple[int, ...]
    """Where each of the source's channels goes."""

    @property
    def step(self) -> str:
        """The filter."""
        return "|".join([f"pan={self.layout}", *(f"c{place}=c{source}" for source, place in enumerate(self.places))])


def routing(source: av.AudioLayout, encoder: str) -> Routing:
    """The smallest usual layout that has all its speakers, with the rest silent. Failing that, one with room."""
    count, names = source.nb_channels, _speakers(source.name)
    if len(set(names)) < count or "ambisonic" in source.name:  # its channels are only numbered
        names = _speakers(name := _BY_COUNT.get(count, f"{count} channels"))
    else:
        name = "mono" if count == 1 else source.name
    if encoder not in _USUAL or count > MOST_CHANNELS or count == 1:
        return Routing(name, tuple(range(count)))
    choices = []
    for layout in _USUAL[encoder]:
        speakers = _speakers(layout)
        wanted = [
            each if each in speakers or _OTHER_NAMES.get(each) in names else _OTHER_NAMES.get(each) for each in names
        ]
        # Only bass survives in the LFE channel, so it is the last to be given to a stranger.
        free = sorted((each for each in reversed(speakers) if each not in wanted), key=lambda each: each == "LFE")
        strangers = sum(each not in speakers for each in wanted)
        if strangers <= len(free):
            muffled = "LFE" in free[:strangers]
            places = tuple(speakers.index(each if each in speakers else free.pop(0)) for each in wanted)
            choices.append((muffled, strangers, len(speakers), Routing(layout, places)))
    return min(choices, key=lambda choice: choice[:3])[3]


def _speakers(layout: str) -> list[str]:
    return [channel.name for channel in av.AudioLayout(layout).channels]
