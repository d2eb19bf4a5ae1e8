"""A layout for re-encoded sound in which every channel stays apart."""

from dataclasses import dataclass

import av

_BY_COUNT = {1: "mono", 2: "stereo", 3: "3.0", 4: "4.0", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1"}
"""The layouts that channels with no labels most likely have."""
_USUAL = {
    "aac": ("mono", "stereo", "3.0", "4.0", "5.0", "5.1", "7.1"),
    "libopus": ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1"),
}
"""The layouts that players know for each encoder. Encoders that are not listed take any."""
_OTHER_NAMES = {"SL": "BL", "SR": "BR", "BL": "SL", "BR": "SR", "DL": "FL", "DR": "FR"}
_MOST_CHANNELS = 8
"""The most channels that AAC and FLAC can hold."""


@dataclass(frozen=True)
class Routing:
    layout: str
    places: tuple[int, ...]
    """Where each of the source's channels goes."""

    @property
    def step(self) -> str:
        """The FFmpeg filter that routes the channels."""
        return "|".join([f"pan={self.layout}", *(f"c{place}=c{source}" for source, place in enumerate(self.places))])


def fits_speakers(source: av.AudioLayout, encoder: str) -> bool:
    """Return whether the encoder can keep every channel whole in a layout of loudspeakers."""
    if encoder in _USUAL:
        return _usual_routing(source, encoder) is not None
    return source.nb_channels <= _MOST_CHANNELS


def routing(source: av.AudioLayout, encoder: str) -> Routing:
    """Choose a layout that players know, or else leave the channels as they are."""
    count = source.nb_channels
    if encoder in _USUAL and (usual := _usual_routing(source, encoder)):
        return usual
    if _is_labelled(source):
        name = "mono" if count == 1 else source.name
    else:
        name = _BY_COUNT[count] if count <= 2 else f"{count} channels"
    return Routing(name, tuple(range(count)))


def _is_labelled(layout: av.AudioLayout) -> bool:
    return len(set(_speakers(layout.name))) == layout.nb_channels and "ambisonic" not in layout.name


def _usual_routing(source: av.AudioLayout, encoder: str) -> Routing | None:
    """Find the smallest usual layout that has the source's speakers, or failing that one with room for them.

    Lossy codecs keep only the bass of the LFE channel, so nothing goes there but a channel that is labelled LFE.
    """
    count = source.nb_channels
    if count > _MOST_CHANNELS:
        return None
    if count > 1 and _is_labelled(source):
        names = _speakers(source.name)
    else:
        names = ["unknown" if name == "LFE" else name for name in _speakers(_BY_COUNT[count])]
    choices = []
    for layout in _USUAL[encoder]:
        speakers = _speakers(layout)
        wanted = [
            each if each in speakers or _OTHER_NAMES.get(each) in names else _OTHER_NAMES.get(each) for each in names
        ]
        free = [each for each in reversed(speakers) if each not in wanted and each != "LFE"]
        displaced = sum(each not in speakers for each in wanted)
        if displaced <= len(free):
            places = tuple(speakers.index(each if each in speakers else free.pop(0)) for each in wanted)
            choices.append((displaced, len(speakers), Routing(layout, places)))
    return min(choices, key=lambda choice: choice[:2])[2] if choices else None


def _speakers(layout: str) -> list[str]:
    return [channel.name for channel in av.AudioLayout(layout).channels]
