"""Each test runs in a folder of its own, and reaches no real device."""

import os
import subprocess
import sys

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path / "nothing"))
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(tmp_path / "modules"))


@pytest.fixture
def noise():
    random = np.random.default_rng(1)

    def make(*shape, dtype=np.float32):
        x = random.standard_normal(shape)
        if np.dtype(dtype).kind == "c":
            x = x + 1j * random.standard_normal(shape)
        return x.astype(dtype)

    return make


@pytest.fixture
def program():
    """Runs the command, and returns the finished process."""

    def run(*arguments, status=0):
        command = (
            [os.environ["WAVEGRAPH"]] if "WAVEGRAPH" in os.environ else [sys.executable, "-m", "wavegraph"]
        )
        done = subprocess.run(
            [*command, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=120
        )
        assert done.returncode == status, done.stderr
        return done

    return run
