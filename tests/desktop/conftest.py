import pytest

from livefx.folders import cache_folder


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A new user's home folder, with a name that needs quoting. The compiled kernels stay where they are."""
    folder = tmp_path / 'Zoë "$5" 100%'
    folder.mkdir()
    monkeypatch.setenv("LIVEFX_CACHE_DIR", str(cache_folder()))
    monkeypatch.setenv("HOME", str(folder))
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR", "LIVEFX_CONFIG_DIR"):
        monkeypatch.delenv(name, raising=False)
    return folder
