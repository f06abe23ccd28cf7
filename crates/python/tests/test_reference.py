"""The stubs, the docstrings, the manual and the example."""

import doctest
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import wavegraph as wg

ROOT = Path(__file__).resolve().parents[3]


def test_the_stubs_are_those_of_the_declarations():
    for path, text in runpy.run_path(str(ROOT / "scripts/stubs.py"))["stubs"]().items():
        assert path.read_text(encoding="utf-8") == text, "run scripts/stubs.py"


def test_every_block_has_a_function_with_its_documentation(program):
    listed = re.findall(r"^  (\w+) ", program("blocks").stdout, re.M)
    assert wg.blocks.__all__ == [*listed, "function"]
    assert "pass_ (frequency)" in wg.blocks.lowpass.__doc__
    assert "stop" in inspect.signature(wg.blocks.lowpass).parameters


def test_every_public_name_is_there_and_documented():
    assert all(getattr(wg, name).__doc__ for name in wg.__all__ if name != "Block")


@pytest.mark.parametrize("module", [wg, wg.blocks, wg.methods])
def test_the_examples_in_docstrings_hold(module):
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


@pytest.mark.skipif(sys.platform != "linux", reason="it starts a cluster from a script with no guard")
def test_the_code_in_the_manual_runs(noise):
    wg.write("voice.wav", noise(48_000) / 10, 48_000)
    wg.write("capture.sigmf-meta", noise(1_200_000, dtype=np.complex64) / 10, "2.4M", frequency="94M")
    for page in ["README.md", "docs/python.md"]:
        scope = {}
        for code in re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S):
            # These blocks need a radio, or a cluster that this test did not start.
            if "soapy:" not in code and "://" not in code:
                exec(code, scope)
        assert "wg" in scope


def test_the_example_reproduces_the_published_figures():
    done = subprocess.run(
        [sys.executable, ROOT / "examples/papers.py", "figures"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(list(Path("figures").glob("*.png"))) == 5
