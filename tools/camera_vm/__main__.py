"""Checks livefx against real Linux camera drivers, in a virtual machine. It needs no camera.

    sudo apt install qemu-system-x86 busybox-static cpio kmod make gcc ffmpeg v4l-utils
    python -m tools.camera_vm [CHECK...]

Run it on Debian 12 for amd64, after `apt update`, with the Python that has livefx's dependencies.
Debian's kernel is unpacked into a temporary folder, not installed, with v4l2loopback from Debian 12 and from Debian 13.
The machine has no network, and sees this one's files read-only. The checks are in the files named *checks.py.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Timer
from time import monotonic

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ("apt-get", "busybox", "cpio", "depmod", "ffmpeg", "gcc", "make", "qemu-system-x86_64", "v4l2-ctl")
MODULES = ("virtio_pci", "9pnet_virtio", "9p", "vivid")
NEWER_RELEASE = "trixie"
WARM_UP = """
import av
from livefx.background.call_look import CallLook
from livefx.color.coding import BT601, BT709, Coding
from livefx.devices.i420 import I420Converter
from livefx.engine.warm_up import warm_up
from livefx.live.session import RunPlan

warm_up()
CallLook(RunPlan(None), print).rehearse()
warm_up(av.VideoFrame(64, 32, "yuyv422"))
for name, matrix in ("yuyv422", BT601), ("yuyv422", BT709), ("yuv420p", BT709), ("yuv422p", BT601), ("rgb24", 0):
    I420Converter(64, 32)(av.VideoFrame(64, 32, name), Coding(matrix))
"""
VERDICT = "camera_vm: exit status"

INIT = """#!/bin/busybox sh
/bin/busybox --install -s /bin
mkdir /host
mount -t devtmpfs dev /dev
for module in virtio_pci 9pnet_virtio 9p; do modprobe $module; done
mount -t 9p -o ro,trans=virtio,version=9p2000.L,msize=512000,cache=loose host /host
mount -t devtmpfs dev /host/dev
mount -t proc proc /host/proc
mount -t sysfs sys /host/sys
mkdir /host/dev/shm
mount -t tmpfs shm /host/dev/shm
cp -r /lib /host/dev/shm/
chroot /host /usr/bin/env {command}
echo "{verdict} $?"
poweroff -f
"""


def run(*command: str | Path, cwd: Path | None = None, feed: bytes | None = None) -> bytes:
    done = subprocess.run(command, cwd=cwd, input=feed, capture_output=True)
    if done.returncode:
        sys.exit(f"FAILED: {shlex.join(map(str, command))}\n{(done.stdout + done.stderr).decode(errors='replace')}")
    return done.stdout


def dependencies(package: str, pattern: str) -> list[str]:
    return re.findall(rf"Depends: ({pattern}\S*)", run("apt-cache", "depends", package).decode())


def unpack_kernel(scratch: Path) -> Path:
    """The folder that holds Debian's current kernel, its headers and v4l2loopback's source."""
    image = dependencies("linux-image-amd64", "linux-image-")
    if not image:
        sys.exit("FAILED: apt knows no linux-image-amd64. Run this on Debian for amd64, after `apt update`.")
    headers = image[0].replace("image", "headers")
    packages = [image[0], headers, *dependencies(headers, "linux-(?:headers|kbuild)"), "v4l2loopback-dkms"]
    run("apt-get", "download", *packages, cwd=scratch)
    tree = scratch / "tree"
    for package in scratch.glob("*.deb"):
        run("dpkg-deb", "--extract", package, tree)
    return tree


def unpack_newer_loopback(scratch: Path) -> None:
    """Add the next Debian release's v4l2loopback to the tree. It has package lists of its own, from the same mirror."""
    folder = scratch / NEWER_RELEASE
    (folder / "partial").mkdir(parents=True)
    address = run("apt-get", "download", "--print-uris", "v4l2loopback-dkms", cwd=folder).decode().split("'")[1]
    sources = scratch / f"{NEWER_RELEASE}.list"
    keys = "/usr/share/keyrings/debian-archive-keyring.gpg"
    sources.write_text(f"deb [signed-by={keys}] {address.partition('/pool/')[0]} {NEWER_RELEASE} main\n")
    settings = [f"Dir::Etc::SourceList={sources}", "Dir::Etc::SourceParts=-", f"Dir::State::Lists={folder}"]
    settings += [f"Dir::Cache={folder}", "Acquire::Languages=none"]
    apt = ["apt-get", *(f"--option={setting}" for setting in settings)]
    run(*apt, "update", "--error-on=any")
    run(*apt, "download", "v4l2loopback-dkms", cwd=folder)
    run("dpkg-deb", "--extract", next(folder.glob("*.deb")), folder / "tree")
    shutil.copytree(folder / "tree/usr/src", scratch / "tree/usr/src", dirs_exist_ok=True)


def build_loopbacks(tree: Path, release: str) -> None:
    """Each version of the driver becomes lib/v4l2loopback/VERSION.ko."""
    headers = tree / f"usr/src/linux-headers-{release}"
    makefile = headers / "Makefile"
    makefile.write_text(makefile.read_text().replace(" /usr/src/", f" {tree}/usr/src/"))
    (tree / "lib/v4l2loopback").mkdir()
    for source in tree.glob("usr/src/v4l2loopback-*"):
        run("make", "-C", headers, f"M={source}", "modules")
        shutil.copy(source / "v4l2loopback.ko", tree / f"lib/v4l2loopback/{source.name.partition('-')[2]}.ko")


def compile_kernels(scratch: Path) -> list[str]:
    """Compiling is slow under emulation, so it is done here, for any processor. Returns the settings that find it."""
    settings = [f"PYTHONPATH={ROOT}", f"LIVEFX_CACHE_DIR={scratch / 'cache'}", "NUMBA_CPU_NAME=generic"]
    settings.append("LIVEFX_OFFLINE=1")
    run(sys.executable, "-m", "compileall", "-q", ROOT / "livefx", ROOT / "tools")  # The machine cannot store bytecode.
    run("env", *settings, sys.executable, "-c", WARM_UP)
    return settings


def pack_initramfs(scratch: Path, tree: Path, release: str, command: list[str]) -> Path:
    stage = scratch / "initramfs"
    for folder in ("bin", "dev"):
        (stage / folder).mkdir(parents=True)
    shutil.copy(str(shutil.which("busybox")), stage / "bin")
    run("depmod", "--basedir", tree, release)
    needed = run("modprobe", "--dirname", tree, "--set-version", release, "--show-depends", "--all", *MODULES)
    listings = [*(tree / "lib/modules" / release).glob("modules.*"), *tree.glob("lib/v4l2loopback/*.ko")]
    for path in {*map(Path, re.findall(r"^insmod (\S+)", needed.decode(), re.MULTILINE)), *listings}:
        (stage / path.relative_to(tree)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, stage / path.relative_to(tree))
    (stage / "init").write_text(INIT.format(command=shlex.join(command), verdict=VERDICT))
    (stage / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(stage)) for path in sorted(stage.rglob("*")))
    archive = scratch / "initramfs.cpio"
    archive.write_bytes(run("cpio", "--create", "--format=newc", cwd=stage, feed=names.encode()))
    return archive


def boot(kernel: Path, initramfs: Path, timeout: float) -> bool:
    """Pass the machine's console on, and say whether it reported success."""
    command = [
        *shlex.split("qemu-system-x86_64 -accel tcg -cpu max -smp 2 -m 2G -nodefaults -nic none -display none"),
        *("-serial", "stdio", "-no-reboot", "-kernel", str(kernel), "-initrd", str(initramfs)),
        *("-append", "console=ttyS0 loglevel=3 panic=-1 oops=panic mitigations=off"),
        *("-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"),
    ]
    passed = False
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, errors="replace") as machine:
        assert machine.stdout
        limit = Timer(timeout, machine.kill)
        limit.start()
        try:
            for line in machine.stdout:
                print(line, end="", flush=True)
                passed = passed or line.strip() == f"{VERDICT} 0"
        finally:
            if not limit.is_alive():
                print(f"The machine was stopped after {timeout:g} s.")
            limit.cancel()
            machine.kill()
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help="run only the checks with this in their name")
    parser.add_argument("--timeout", type=float, default=3600, metavar="SECONDS")
    options = parser.parse_args()
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        sys.exit(f"FAILED: not installed: {', '.join(missing)}. See --help.")

    began = monotonic()
    with TemporaryDirectory(prefix="camera-vm-") as folder:
        scratch = Path(folder)
        with ThreadPoolExecutor() as helpers:
            compiled, newer = helpers.submit(compile_kernels, scratch), helpers.submit(unpack_newer_loopback, scratch)
            tree = unpack_kernel(scratch)
            kernel = next(tree.glob("boot/vmlinuz-*"))
            release = kernel.name.removeprefix("vmlinuz-")
            newer.result()
            build_loopbacks(tree, release)
        command = [f"PATH={os.environ['PATH']}", "HOME=/dev/shm", "TMPDIR=/dev/shm", *compiled.result()]
        command += [sys.executable, "-u", "-m", "tools.camera_vm.checks", *options.checks]
        initramfs = pack_initramfs(scratch, tree, release, command)
        print(f"Booting Linux {release}, prepared in {monotonic() - began:.0f} s.", flush=True)
        passed = boot(kernel, initramfs, options.timeout)
    print(f"{'Passed' if passed else 'FAILED'} in {monotonic() - began:.0f} s.")
    sys.exit(not passed)


if __name__ == "__main__":
    main()
