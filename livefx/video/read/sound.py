"""Decoding sound, with times that can be trusted."""

import av

from livefx.video.read.demuxer import Packet


def sound_time(frame: av.AudioFrame, packet: Packet | None) -> float | None:
    """Return a sound frame's time, or None if it simply follows the frame before.

    A broadcast stamps one frame in several, and FFmpeg times those between by the sample rate that the stream began
    with. Once that rate has changed, they would overlap or leave gaps.
    """
    if packet is not None and packet.pos is None and packet.duration and frame.samples:
        assumed = float(packet.duration * packet.time_base)
        if abs(assumed * frame.sample_rate / frame.samples - 1) > 0.02:
            return None
    return frame.time
