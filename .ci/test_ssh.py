"""The manual's GNU parallel recipe, over ssh to two servers on this machine's loopback, of which one dies part-way.

`.ci/run ssh` runs it. SSHD names the server's program.
"""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import av
import pytest

from tests.devices import reading

MANUAL = Path(__file__).parents[1] / "docs" / "converting.md"
NAMES = [*(f"day {number % 2}/clip{number // 2}.mp4" for number in range(6)), "it's é $HOME.mov", "-dash.mkv"]
FRAMES = 250
wait_for = partial(reading.wait_for, seconds=600)


def descendants(pid):
    children = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True).stdout.split()
    return [each for child in map(int, children) for each in (child, *descendants(child))]


def is_writing(pid):
    with suppress(OSError):
        return any(link.readlink().suffix == ".part" for link in Path(f"/proc/{pid}/fd").iterdir())
    return False


def send(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


@contextmanager
def server(name, folder):
    """Yields the process of an sshd that lets in only this test's key, and adds its name to the client's settings."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    (home := folder / name).mkdir()
    environment = {key: value for key, value in os.environ.items() if key.startswith("LIVEFX_")}
    environment |= {"HOME": home, "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin"}
    environment.setdefault("LIVEFX_CACHE_DIR", folder.parents[1] / "cache")  # Every test's servers share it.
    settings = [
        *(f"ListenAddress 127.0.0.1:{port}", f"HostKey {folder}/key", f"AuthorizedKeysFile {folder}/key.pub"),
        *("AuthenticationMethods publickey", "StrictModes no", "PidFile none", "PermitUserRC no"),
        "SetEnv " + " ".join(f'"{key}={value}"' for key, value in environment.items()),
    ]
    (home / "sshd").write_text("\n".join(settings))
    with (folder / "client").open("a") as client:
        client.write(f"Host {name}\nPort {port}\n")
    with subprocess.Popen([os.environ["SSHD"], "-D", "-f", home / "sshd", "-E", home / "log"]) as process:
        try:
            wait_for(lambda: process.poll() or ((home / "log").exists() and "listening" in (home / "log").read_text()))
            assert process.poll() is None, (home / "log").read_text()
            yield process
        finally:
            send([process.pid, *descendants(process.pid)] if process.poll() is None else [], signal.SIGKILL)


@pytest.fixture
def servers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "ssh").mkdir()
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "key"], check=True)
    (folder / "known").write_text(f"test {(folder / 'key.pub').read_text()}")
    settings = ["HostName 127.0.0.1", f"IdentityFile {folder}/key", "IdentitiesOnly yes", "IdentityAgent none"]
    settings += ["BatchMode yes", "HostKeyAlias test", f"UserKnownHostsFile {folder}/known", ""]
    (folder / "client").write_text("\n".join(settings))
    (folder / "ssh").write_text(f'#!/bin/sh\nexec {shutil.which("ssh")} -F {folder}/client "$@"\n')
    (folder / "ssh").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    monkeypatch.setenv("HOME", str(folder))
    with ExitStack() as stack:
        yield [stack.enter_context(server(name, folder)) for name in ("host1", "host2")]


@pytest.fixture
def recipe(servers):
    clip = ["-f", "lavfi", "-i", "testsrc2=s=640x360", "-frames:v", str(FRAMES), "-preset", "ultrafast"]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *clip, "clip.mp4"], check=True)
    for path in (Path("library", name) for name in NAMES):
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy("clip.mp4", path)
    (text,) = (
        block for block in re.findall(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL) if "--sshlogin" in block
    )
    return ["bash", "-c", text]


def check_outputs():
    """Every input has one whole output and one line in the report, and nothing else is left."""
    files = sorted(str(path.relative_to("graded")) for path in Path("graded").rglob("*") if path.is_file())
    assert files == sorted(NAMES)
    for name in NAMES:
        with av.open(f"graded/{name}") as video:
            assert sum(1 for _ in video.decode(video=0)) == FRAMES
    report = [json.loads(line) for line in Path("report.jsonl").read_text().splitlines()]
    assert sorted(line["input"] for line in report) == sorted(NAMES)
    return {line["status"] for line in report}


@pytest.mark.parametrize("death", ["crashes", "falls silent"])
def test_the_other_server_takes_over(death, servers, recipe):
    dying = servers[1].pid
    with subprocess.Popen(recipe) as run:
        wait_for(lambda: run.poll() is not None or any(map(is_writing, descendants(dying))))
        assert run.poll() is None, "the second server was given no work"
        victims = [dying, *descendants(dying)]
        writers = list(filter(is_writing, victims))
        send(victims, signal.SIGKILL if death == "crashes" else signal.SIGSTOP)
        assert writers and list(Path("graded").rglob(".livefx-*.part"))
        assert run.wait(600) == 0
    if death == "falls silent":  # It comes back, and goes on with work that has been done meanwhile.
        send(writers, signal.SIGCONT)
        wait_for(lambda: all(Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z" for pid in writers))
        send(victims, signal.SIGKILL)
    assert check_outputs() <= {"done", "skipped"}
    subprocess.run(recipe, check=True, timeout=600)  # Now the server is dead from the start.
    assert check_outputs() == {"skipped"}
