import pytest

from livefx.devices import feed


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(feed, "RETRY_SECONDS", 0.01)


@pytest.fixture
def notices():
    return []
