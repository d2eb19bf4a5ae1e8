"""A batch gives the same files, words and status however many jobs run at once, and can be stopped and resumed."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from PIL import Image

from livefx import Look, convert
from livefx.files import output
from livefx.jobs import batch_run, capacity
from livefx.jobs.batch import BatchJob
from livefx.jobs.batch_run import Batch, Observer
from tests.pictures import dusk, scene
from tests.video.probe import PICTURE, X264, ffmpeg

pytestmark = pytest.mark.usefixtures("in_own_folder")
LIVEFX = [sys.executable, "-m", "livefx", "convert"]


@pytest.fixture(autouse=True)
def photographs(in_own_folder, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    Path("in").mkdir()
    Image.fromarray(scene()).save("in/a.jpg")
    Image.fromarray(dusk()).save("in/b.png")


def outcomes(*names, **options):
    jobs = [BatchJob(Path("in", name), Path("out", name)) for name in names]
    return list(Batch(jobs, Look(), **options).run(1, Observer()))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_an_output_never_lands_on_another_job_s_input():
    Path("out").mkdir()
    os.link("in/b.png", "out/a.jpg")
    assert "is an input" in outcomes("a.jpg", "b.png", skip_existing=True)[0]["error"]


@pytest.mark.parametrize(("error", "words"), [(ZeroDivisionError, "ZeroDivision"), (MemoryError, "not enough memory")])
def test_even_an_unforeseen_error_stops_only_its_own_file(error, words, monkeypatch):
    def failing(source, *rest, **options):
        if source.name == "a.jpg":
            raise error
        return convert(source, *rest, **options)

    monkeypatch.setattr(batch_run, "convert", failing)
    first, second = outcomes("a.jpg", "b.png")
    assert words in first["error"] and second["status"] == "done"


def test_running_a_batch_again_suggests_skip_existing(livefx):
    livefx("convert", "in/a.jpg", "-o", "out/", "-p", "none")
    errors = livefx("convert", "in", "-o", "out/", "-p", "none", status=1).err
    assert "a.jpg already exists. Add --skip-existing" in errors and "--overwrite" not in errors
    livefx("convert", "in", "-o", "out/", "-p", "none", "--overwrite")


def test_resuming_removes_what_a_killed_run_left_of_its_own_files():
    Path("out").mkdir()
    killed = [output.whole_file(Path("out", name), overwrite=False) for name in ("a.jpg", "someone else's.mp4")]
    _, others = (each.__enter__() for each in killed)
    outcomes("a.jpg", skip_existing=True)
    assert set(contents("out")) == {"a.jpg", others.name}


def test_a_file_that_another_run_finishes_first_is_skipped_and_not_doubled(monkeypatch):
    def overtaken(source, target, *rest, **options):
        with output.whole_file(target, overwrite=False):
            target.write_bytes(b"the other run's")

    monkeypatch.setattr(batch_run, "convert", overtaken)
    assert outcomes("a.jpg", skip_existing=True)[0]["status"] == "skipped"
    assert contents("out") == {"a.jpg": b"the other run's"}


def test_workers_give_the_same_files_words_and_status(livefx):
    ffmpeg(*PICTURE, *X264, "in/0.mp4")
    Path("in/broken.jpg").write_bytes(b"\xff\xd8\xff")
    Image.new("RGBA", (9, 9), (200, 99, 0, 99)).save("in/clear.png")
    runs = []
    for jobs in (1, 2):
        printed = livefx("convert", "in", "-o", "out/", "--ending", "jpg", "--json", "--jobs", jobs, status=1)
        lines = [json.loads(line) | {"elapsed": 0} for line in printed.out.splitlines()]
        runs.append((lines, re.sub(".*compiling.*\n", "", printed.err), contents(Path("out").rename(f"{jobs}"))))
    assert runs[0] == runs[1]
    assert len(runs[0][2]) == 4 and "clear.png: JPEG has no transparency" in runs[0][1]


def test_by_default_only_enough_stills_get_a_job_for_each_core(monkeypatch):
    monkeypatch.setattr(capacity, "usable_cores", lambda: 4)
    assert capacity.usual_jobs([12_000_000] * 9 + [None]) == 4
    assert capacity.usual_jobs([12_000_000] * 2) == 2
    assert capacity.usual_jobs([300_000] * 9) == capacity.usual_jobs([None] * 9) == 1


@pytest.mark.parametrize("ending", ["jpg", "png", "tif", "webp", "avif", "heic", "bmp"])
def test_a_still_s_size_is_known_from_its_header(ending):
    Image.new("RGB", (96, 64)).save("plain.png")
    convert("plain.png", name := Path(f"still.{ending}"), "none")
    assert (capacity.still_pixels(name), capacity.still_pixels(name, (192, 0))) == (96 * 64, 192 * 128)


def test_two_huge_pictures_do_not_fit_the_budget_and_two_usual_ones_do(monkeypatch):
    assert capacity.installed_memory() > 1 << 28
    monkeypatch.setattr(capacity, "installed_memory", lambda: 64 << 30)
    usual, huge = (capacity.demand_of(pixels, videos_alone=True).memory for pixels in (24_000_000, 100_000_000))
    assert 2 * usual < capacity.memory_budget(2) < 2 * huge
    monkeypatch.setattr(capacity, "usable_cores", lambda: 4)
    assert [capacity.threads_for(pixels, 2) for pixels in (24_000_000, 100_000_000, None)] == [2, None, None]
    monkeypatch.setattr(capacity, "installed_memory", lambda: 2 << 30)
    assert capacity.memory_budget(2) < 2 * usual


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM to all", "SIGTERM", "SIGKILL"])
def test_stopping_workers_leaves_only_whole_files(how):
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=640x360:d=30", *X264, "in/long.mp4")
    os.link("in/long.mp4", "in/longer.mp4")
    command = [*LIVEFX, "in", "-o", "out/", "-p", "none", "--jobs", "2", "--encoder-preset", "placebo"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, text=True, **pipes) as process:
        try:
            assert [Path(process.stdout.readline().strip()).name for _ in range(2)] == ["a.jpg", "b.png"]
            while len(list(Path("out").glob(".livefx-*"))) < 2:
                assert process.poll() is None
                time.sleep(0.02)
            number = {"Ctrl-C": signal.SIGINT, "SIGKILL": signal.SIGKILL}.get(how, signal.SIGTERM)
            (os.killpg if how in ("Ctrl-C", "SIGTERM to all") else os.kill)(process.pid, number)
            errors = process.communicate(timeout=120)[1]  # The pipes close only when the workers have ended too.
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert set(contents("out")) == {"a.jpg", "b.png"} and "Traceback" not in errors
    if how != "SIGKILL":
        assert process.returncode == 130 and "--skip-existing" in errors


def test_a_missing_model_is_told_once_and_other_notices_for_each_file(livefx):
    for name in ("c.mkv", "d.mkv"):
        ffmpeg(*PICTURE, "-t", 0.1, *X264, "-pix_fmt", "yuv444p", f"in/{name}")
    errors = livefx("convert", "in", "-o", "out/", "--ending", "mp4").err
    assert (errors.count(" model "), errors.count("4:2:0, not")) == (1, 2)
    assert all(f"{name}: the video is written as" in errors for name in ("c.mkv", "d.mkv"))
