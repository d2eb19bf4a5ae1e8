import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from livefx.devices import microphone
from livefx.devices.microphone import Microphone, list_microphones
from livefx.errors import LivefxError
from tests.devices.pulse import TONE_HZ, TONE_PEAK, pulse_server
from tests.devices.sound_device import SoundDevice

RECORDER = """
import json, time
from livefx.devices.microphone import Microphone, list_microphones

began, sounds = time.monotonic(), []
with Microphone(None, print) as mic:
    while len(sounds) < 50:
        sounds += mic.take()
        time.sleep(0.02)
    level = mic.level
print(json.dumps({
    "names": list_microphones(), "name": mic.name, "level": level, "began": began, "ended": time.monotonic(),
    "times": [sound.time for sound in sounds], "rate": sounds[0].frame.sample_rate,
    "blocks": [sound.frame.to_ndarray()[0].tolist() for sound in sounds],
}))
"""


def test_recording_from_pulseaudio(need):
    need("pulseaudio")
    with pulse_server() as environment:
        command, root = [sys.executable, "-c", RECORDER], Path(__file__).parents[2]
        done = subprocess.run(command, env=os.environ | environment, cwd=root, capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
    heard = SimpleNamespace(**json.loads(done.stdout.splitlines()[-1]))
    samples = np.concatenate(heard.blocks)
    assert heard.name in heard.names
    assert np.abs(np.fft.rfft(samples)).argmax() * heard.rate / samples.size == pytest.approx(TONE_HZ, abs=5)
    assert heard.level == pytest.approx(TONE_PEAK, abs=0.05)
    assert heard.began - 1 < heard.times[0] < heard.times[-1] < heard.ended
    assert np.diff(heard.times).min() > 0


@pytest.fixture
def system(monkeypatch):
    fake = SoundDevice()
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    monkeypatch.setattr(microphone, "perf_counter", lambda: fake.now)
    return fake


@pytest.mark.parametrize(("drift", "buffered"), [(300e-6, 0.1), (-300e-6, None)])
def test_ten_minutes_stay_within_45_ms_of_the_system_clock(system, drift, buffered):
    truth = 500 + np.arange(30_000) * 0.02 * (1 + drift)
    delays = np.random.default_rng(2).exponential(0.005, truth.size)
    arrivals = np.maximum.accumulate(truth + (buffered or 0.02) + delays)
    times = []
    with Microphone(None, pytest.fail) as mic:
        for index, arrival in enumerate(arrivals.tolist()):
            system.hear(0.1, arrival, buffered)
            if index % 50 == 0:
                times += [sound.time for sound in mic.take()]
    times += [sound.time for sound in mic.take()]
    assert np.abs(times - truth).max() < 0.045


def test_blocks_are_copied_and_the_level_falls(system):
    with Microphone(None, print) as mic:
        system.hear(-0.5, 500.02)
        assert mic.level == 0.5
        system.hear(0.25, 500.04)
        assert 0.25 < mic.level < 0.5
    mic.close()
    assert [sound.frame.to_ndarray()[0, 0] for sound in mic.take()] == [-0.5, 0.25]
    assert system.closes == 1


def test_a_microphone_that_stops_and_returns(system, notices):
    with Microphone("usb", notices.append) as mic:
        system.hear(0.5, 500.02)
        system.now = 510
        assert len(mic.take()) == 1 and mic.take() == [] and mic.level == 0
        system.hear(0.5, 511.02)
        mic.take()
    assert [sound.time for sound in mic.take()] == pytest.approx([511])
    assert notices == ["microphone 'USB Mic' has stopped, so the sound is silent.", "microphone 'USB Mic' is back."]


def test_choosing(system):
    assert list_microphones() == ["USB Mic", "Array Mic"]
    assert Microphone(None, print).name == "Array Mic"
    for name, words in [("mic", "fits several"), ("headset", "there is no microphone 'headset'")]:
        with pytest.raises(LivefxError, match=f"{words}.*Choose from: USB Mic, Array Mic"):
            Microphone(name, print)
    system.devices = system.devices[:1]
    with pytest.raises(LivefxError, match="no microphone was found"):
        Microphone(None, print)


def test_windows_names_are_whole_though_mme_cuts_them(system):
    alone, twins = (
        "Microphone (Realtek High Definition Audio)",
        [f"Microphone Array (Conference Speaker {n})" for n in "AB"],
    )
    unlisted = "Headset Microphone (Wireless Stereo Headset)"
    system.devices = [(name[:31], 1, 0) for name in (alone, *twins, unlisted)] + [
        (name, 1, 1) for name in (alone, *twins)
    ]
    assert list_microphones() == [alone, twins[0][:31], twins[1][:31], unlisted[:31]]
    for name, index in {alone: 0, alone[:31]: 0, "definition audio": 0, twins[1]: 6, unlisted: 3}.items():
        Microphone(name, print)
        assert system.opened == index, name


@pytest.mark.parametrize(("first", "count"), [(0, 1), (1e-5, 0)])
def test_zeros_from_the_start_are_noticed_once(system, notices, monkeypatch, first, count):
    monkeypatch.setattr(microphone, "sys", SimpleNamespace(platform="darwin"))
    with Microphone(None, notices.append) as mic:
        for index in range(300):  # a noise gate gives zeros too, but not always
            system.hear(0 if index else first, 500 + index * 0.02)
            mic.take()
    assert len(notices) == count and all("pure silence" in each and "Privacy & Security" in each for each in notices)


def test_waiting_for_sound(system, monkeypatch):
    monkeypatch.setattr(microphone, "sleep", lambda seconds: setattr(system, "now", system.now + seconds))
    with Microphone(None, print) as mic:
        with pytest.raises(LivefxError, match="sends nothing"):
            mic.wait_for_sound()
        system.hear(0.01, system.now)
        mic.wait_for_sound()


def test_the_devices_own_rate_is_the_fallback(system):
    system.rates = {44100}
    with Microphone(None, print) as mic:
        system.hear(0, 500.02)
    assert mic.take()[0].frame.sample_rate == 44100
    system.rates = set()
    with pytest.raises(LivefxError, match="cannot open microphone 'Array Mic': Device unavailable"):
        Microphone(None, print)


def test_without_portaudio(monkeypatch, tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    with pytest.raises(LivefxError, match="needs the PortAudio library"):
        list_microphones()
