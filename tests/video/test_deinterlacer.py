import numpy as np
import pytest

from livefx.errors import ignore
from livefx.flow.contract import TimedFrame
from livefx.video.read.playback_source import PlaybackSource
from tests.video.probe import X264, ffmpeg


@pytest.mark.parametrize(("mode", "rate", "step"), [("frame", 25, 8), ("field", 50, 4), ("off", 25, 8)])
def test_a_bar_moves_as_it_was_filmed(mode, rate, step, need, tmp_path):
    need("ffmpeg")
    bar = "color=s=96x64:r=50:d=0.4,format=yuv420p,geq=lum='16+219*between(X,4*N,4*N+11)':cb=128:cr=128"
    fields = ("-vf", "tinterlace=interleave_top,setfield=tff", "-flags", "+ilme+ildct", "-r", 25)
    ffmpeg("-f", "lavfi", "-i", bar, *fields, *X264, "-qp", 4, tmp_path / "in.ts")
    with PlaybackSource(tmp_path / "in.ts", ignore, loop=False, paced=False, deinterlace=mode) as source:
        shots = [item for item in source if isinstance(item, TimedFrame)]
    assert source.rate == rate
    np.testing.assert_allclose([shot.time for shot in shots], np.arange(0.4 * rate) / rate, atol=1e-4)
    edges = np.array([(shot.frame.to_ndarray()[30:32] > 128).argmax(axis=1) for shot in shots])
    np.testing.assert_array_equal(edges[:, 0], np.arange(len(shots)) * step)
    np.testing.assert_array_equal(edges[:, 1] - edges[:, 0], 4 if mode == "off" else 0)
