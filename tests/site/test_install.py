"""hdlib, installed away from the checkout, computes the kinesin bound."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAM = """
import hdlib as hd
stalled = hd.models.kinesin(hd.models.kinesin_stall_force())
print(hd.__file__, round(hd.bounds(stalled, [(2, 5), (2, 3)]).covariance_term, 4), sep="\\n")
"""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_install(tmp_path, source):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    run(sys.executable, "-m", "venv", "env")
    python, package = tmp_path / "env/bin/python", f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", package)
        (package,) = tmp_path.glob("hidden_dissipation-*.whl")
    run(python, "-m", "pip", "install", "--no-compile", package)
    location, bound = run(python, "-I", "-c", PROGRAM).splitlines()
    assert Path(location).is_relative_to(tmp_path)
    assert Path(location).with_name("_figures").joinpath("frames.js").exists()
    assert bound == "45.8168"
