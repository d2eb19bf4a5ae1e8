"""A private PulseAudio server whose only microphone hears a sine. It needs `pulseaudio`, and ALSA's plugin for it."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes.util import find_library
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

import pytest

TONE_HZ = 440
TONE_PEAK = 0.5


@contextmanager
def pulse_server() -> Iterator[dict[str, str]]:
    """Gives the variables to add to a new process's environment. Its default microphone is then the sine.

    PortAudio reads them once, on import, so they are of no use to the test's own process.
    """
    if not any(any(Path("/usr").glob(f"{folder}/alsa-lib/*_pcm_pulse.so")) for folder in ("lib*", "lib/*")):
        pytest.skip("not installed: ALSA's PulseAudio plugin (libasound2-plugins)")
    if not find_library("portaudio"):
        pytest.skip("not installed: PortAudio (libportaudio2)")
    with TemporaryDirectory(prefix="pulse-") as name:  # pytest's folders can be too long for a socket's name
        folder = Path(name)
        socket, alsa, log = folder / "socket", folder / "alsa.conf", folder / "log"
        alsa.write_text("pcm.default { type pulse }\nctl.default { type pulse }\n")
        (folder / "client.conf").write_text("autospawn = no\n")
        environment = {
            "PULSE_SERVER": f"unix:{socket}",
            "PULSE_SOURCE": "tone.monitor",
            "PULSE_COOKIE": str(folder / "cookie"),
            "PULSE_CLIENTCONFIG": str(folder / "client.conf"),
            "ALSA_CONFIG_PATH": str(alsa),  # in place of the system's, which would offer real microphones
        }
        modules = [
            "module-null-sink sink_name=tone rate=48000 norewinds=1",  # else it works 2 s ahead
            f"module-sine sink=tone frequency={TONE_HZ}",
            f"module-native-protocol-unix socket={socket} auth-anonymous=1 auth-cookie-enabled=0",
        ]
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm", "--realtime=no"]
        command += [f"--load={module}" for module in modules]
        private = {"PATH": os.environ["PATH"], "HOME": name, "XDG_RUNTIME_DIR": name}
        private["DBUS_SESSION_BUS_ADDRESS"] = private["DBUS_SYSTEM_BUS_ADDRESS"] = "disabled:"
        with log.open("w") as output, subprocess.Popen(command, env=private, stderr=output) as server:
            try:
                deadline = monotonic() + 30
                while not socket.exists():
                    assert server.poll() is None and monotonic() < deadline, log.read_text()
                    sleep(0.02)
                yield environment
            finally:
                server.kill()
