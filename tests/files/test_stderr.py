import builtins
import os
import sys
from types import ModuleType

import pytest

from livefx.opencv import import_opencv


@pytest.mark.parametrize(("system", "printed"), [("darwin", ""), ("linux", "twin classes")])
def test_what_macos_prints_as_opencv_loads_stays_off_the_terminal(system, printed, monkeypatch, capfd):
    real_import = builtins.__import__

    def noisy_import(name, *more, **options):
        if name != "cv2":
            return real_import(name, *more, **options)
        os.write(2, b"twin classes")
        return ModuleType(name)

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        patch.setattr(builtins, "__import__", noisy_import)
        import_opencv()
    assert capfd.readouterr().err == printed
