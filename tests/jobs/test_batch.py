import json
import re
from pathlib import Path

import pytest
from PIL import Image

from livefx.cli import run
from livefx.errors import UsageError
from livefx.jobs.batch import plan
from livefx.video.write.options import OutputOptions
from tests.video.probe import PICTURE, X264, ffmpeg, video


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(*names):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"\xff\xd8\xff" if path.suffix.lower() == ".jpg" else b"not a video")
    return list(map(Path, names))


def outputs(inputs, **options):
    return {job.source.as_posix(): job.output.as_posix() for job in plan(inputs, Path("out"), **options)}


def test_a_folder_s_layout_is_repeated_without_what_is_no_media():
    make("a.MOV", "trip/b.avi", "trip/c.jpg", "trip/notes.txt", "trip/._b.avi", ".cache/d.mp4", "out/a.MOV")
    assert outputs([Path()]) == {"a.MOV": "out/a.MOV", "trip/b.avi": "out/trip/b.mp4", "trip/c.jpg": "out/trip/c.jpg"}


def test_ending_and_codec_apply_to_the_files_that_they_suit():
    inputs = make("a.mp4", "b.jpg")
    assert list(outputs(inputs, ending="MKV").values()) == ["out/a.mkv", "out/b.jpg"]
    assert list(outputs(inputs, ending=".png").values()) == ["out/a.mp4", "out/b.png"]
    assert list(outputs(inputs, output_options=OutputOptions("prores")).values()) == ["out/a.mov", "out/b.jpg"]
    with pytest.raises(UsageError):
        outputs(inputs, ending="mp4", output_options=OutputOptions("prores"))


def test_separate_runs_choose_the_names_that_one_run_would():
    inputs = make("a.mp4", "a.avi", "a.mov", "a.jpg")
    together = outputs(inputs, ending="mp4")
    assert list(together.values()) == ["out/a.mp4", "out/a-avi.mp4", "out/a-mov.mp4", "out/a.jpg"]
    assert {name: output for path in inputs for name, output in outputs([path], ending="mp4").items()} == together


def test_two_inputs_never_claim_one_output_in_any_order():
    inputs = make("x/a.mp4", "y/A.mp4", "z/x/a.mp4", "a-x.mp4")
    planned = outputs([*inputs, Path("y/../x/a.mp4")])
    assert len({output.lower() for output in planned.values()}) == len(planned) == 4
    assert outputs(inputs[::-1]) == planned


def test_raw_files_are_named_as_skipped(livefx):
    make("in/b.DNG", "in/deep/c.cr3", "in/._d.nef")
    Image.new("RGB", (8, 8)).save("in/a.jpg")
    printed = livefx("convert", "in", "-o", "out", "-p", "none")
    assert re.findall(r"(\w\.\w+) is skipped: it is a camera raw file", printed.err) == ["b.DNG", "c.cr3"]
    assert list(Path("out").iterdir()) == [Path("out/a.jpg")]


def test_the_command_reports_each_file_and_resumes(need, capsys):
    need("ffmpeg", "ffprobe")
    make("in/bad.mp4")
    ffmpeg(*PICTURE, *X264, "in/good.mp4")
    ffmpeg(*PICTURE, "-frames:v", 1, "in/still.png")
    arguments = ["convert", "in", "gone.mp4", "-o", "out", "-p", "none", "--resize", "x32", "--json", "--skip-existing"]
    for status in ("done", "skipped"):
        assert run(arguments) == 1
        printed, errors = capsys.readouterr()
        results = [json.loads(line) for line in printed.splitlines()]
        assert [result["status"] for result in results] == ["failed", status, status, "failed"]
        assert "bad.mp4" in errors and "2 of 4 files failed" in errors
    assert sorted(path.name for path in Path("out").iterdir()) == ["good.mp4", "still.png"]
    assert video("out/good.mp4")["width"] == video("out/still.png")["width"] == 48


@pytest.mark.parametrize(
    "arguments", ["a.mp4 - -o out", "a.mp4 -o - --json", "a.mp4 -o b.mp4 --resize x", "a.mp4 -o b.mp4 --ending mkv"]
)
def test_the_command_refuses_what_cannot_be_meant(arguments):
    make("a.mp4")
    assert run(["convert", *arguments.split()]) == 2
    assert [path.name for path in Path().iterdir()] == ["a.mp4"]
