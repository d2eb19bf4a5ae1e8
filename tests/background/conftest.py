from contextlib import contextmanager
from threading import Thread

import pytest

from livefx.background import client, offer, service
from livefx.background.messages import Quit
from livefx.devices import feed
from livefx.live.session import RunPlan
from livefx.looks.request import Request
from tests.devices.linux_machine import Machine
from tests.devices.reading import wait_for


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(offer, "LINGER_SECONDS", 0.1)
    monkeypatch.setattr(feed, "RETRY_SECONDS", 0.01)
    for name in ("_POLL_SECONDS", "RETRY_SECONDS", "DRIVER_RETRY_SECONDS"):
        monkeypatch.setattr(service, name, 0.01)
    return Machine(tmp_path, monkeypatch)


@pytest.fixture
def background(machine):
    """Within `background(...)` the background camera runs on a thread. It gives the list of its notices."""

    @contextmanager
    def start(source=None, preset="none", at_login=False, **more):
        said, plan = [], RunPlan(source, Request(preset), **more)
        thread = Thread(target=service.serve, args=(plan, said.append), kwargs={"at_login": at_login}, daemon=True)
        thread.start()
        try:
            wait_for(lambda: (status := client.status()) and status.state != "starting", 120)
            yield said
        finally:
            if client.is_running():
                client.ask(Quit())
            thread.join(30)
        assert not thread.is_alive()

    return start
