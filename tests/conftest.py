import os
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
os.environ.update(
    WAKEPY_FAKE_SUCCESS="1", LIVEFX_OFFLINE="1", LIVEFX_MODEL_DIR=str(Path(__file__).parent / "no-models")
)


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Run the tests marked slow, and no others.")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: whole clips and long recordings, which .ci/run runs with --slow")


def pytest_collection_modifyitems(config, items):
    items[:] = [item for item in items if bool(item.get_closest_marker("slow")) == config.getoption("--slow")]


@pytest.fixture(scope="session")
def media():
    """The folder of real clips, stills and LUTs."""
    folder = os.environ.get("LIVEFX_MEDIA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set LIVEFX_MEDIA to the folder of real clips, stills and LUTs")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def truth(media):
    """The folder of pictures whose right answer is known, beside the media."""
    if not (folder := media.parent / "truth").is_dir():
        pytest.skip("there is no folder truth beside LIVEFX_MEDIA")
    return folder


@pytest.fixture
def face_model(media, monkeypatch):
    """Faces are found during this test. Without it there is no model."""
    if not (folder := media.parent / "models").is_dir():
        pytest.skip("there is no folder models beside LIVEFX_MEDIA")
    monkeypatch.setenv("LIVEFX_MODEL_DIR", str(folder))
    return folder


@pytest.fixture
def drawn_people(monkeypatch):
    """The callers of tests/stand_ins.py are found during this test, with no model."""
    from tests import stand_ins

    for name in ("Detector", "Segmenter"):
        monkeypatch.setattr(f"livefx.engine.analysis.analysis.{name}", getattr(stand_ins, name))


@pytest.fixture(scope="session")
def need():
    """need("Xvfb", "xdotool") skips the test unless those programs are installed."""

    def check(*programs):
        if missing := [name for name in programs if not shutil.which(name)]:
            pytest.skip(f"not installed: {', '.join(missing)}")

    return check


@pytest.fixture(scope="session")
def cases(media, need, tmp_path_factory):
    """Small awkward video files."""
    need("ffmpeg", "ffprobe", "bash")
    folder = tmp_path_factory.mktemp("cases")
    subprocess.run(["bash", media / "make-cases", folder], check=True)
    return folder


@pytest.fixture(autouse=True)
def own_config_folder(tmp_path_factory, monkeypatch):
    """Keep the developer's own presets out of the tests."""
    monkeypatch.setenv("LIVEFX_CONFIG_DIR", str(tmp_path_factory.mktemp("config")))


@pytest.fixture
def livefx(capsys, tmp_path, monkeypatch):
    """livefx(*arguments) runs the command line in this process, with no screen, in an empty folder."""
    from livefx.cli import run

    monkeypatch.chdir(tmp_path)
    for screen in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(screen, raising=False)

    def call(*arguments, status=0):
        capsys.readouterr()
        ended, printed = run(list(map(str, arguments))), capsys.readouterr()
        assert ended == status, printed.err
        return printed

    return call
