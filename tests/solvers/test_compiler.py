"""The compiler is loaded only by a run that simulates, announces itself once, and leaves its work for the next."""

import json
import os
import subprocess
import sys

import pytest
from helpers import ROOT

from sojourn import analyse, load_model

TWO_PUMPS = {
    "components": {"pump": {"rate": [1], "repair": {"mean": "2 days"}}},
    "states": {"running": {"structure": {"parallel": [{"pump": 2}]}}},
}
AGEING_STANDBY = {
    "components": {"pump": {"weibull": {"shape": 2, "scale": 1}, "repair": {"mean": 0.2, "sd": 0.1}}},
    "states": {"running": {"structure": {"standby": [{"pump": 3}]}}},
    "repair_crews": 1,
    "analysis": {"effort": 0.05, "draws": 0, "lives": 0},
}
RUNS = """
import json, sys, sojourn
for model in json.loads(sys.argv[1]):
    sojourn.analyse(sojourn.load_example(model) if isinstance(model, str) else sojourn.load_model(model)).summary
    print("numba" in sys.modules)
"""
TWO_LOOPS = """
from sojourn.compiler import compiled

@compiled
def double(number):
    return 2 * number

@compiled
def square(number):
    return number * number

print(double(3), square(3))
"""


def python(*arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    return done


def test_only_a_run_that_simulates_loads_the_compiler_and_it_finds_the_loops_of_an_earlier_process():
    analyse(load_model(AGEING_STANDBY))
    done = python("-c", RUNS, json.dumps(["oil-piping", TWO_PUMPS, AGEING_STANDBY]))
    assert done.stdout.split() == ["False", "False", "True"]
    assert "Compiling" not in done.stderr


def test_the_first_compilation_is_announced_once(tmp_path):
    """Two small loops stand in for the real ones, which take many seconds."""
    (script := tmp_path / "loops.py").write_text(TWO_LOOPS)
    first, second = (python(script, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert first.stdout == second.stdout == "6 9\n"
    assert (first.stderr.count("Compiling the simulation"), second.stderr) == (1, "")


@pytest.mark.long
def test_damaged_code_and_a_damaged_index_are_compiled_again_and_kept(tmp_path):
    (script := tmp_path / "loops.py").write_text(TWO_LOOPS)
    cache = tmp_path / "cache"
    python(script, NUMBA_CACHE_DIR=str(cache))
    (index,), (code,) = cache.rglob("*double*.nbi"), cache.rglob("*square*.nbc")
    index.write_bytes(index.read_bytes()[:40])
    content = bytearray(code.read_bytes())
    start = content.index(b"\x7fELF") + 64  # The machine code follows its header. The pickle stays sound.
    content[start : start + 200] = bytes(200)
    code.write_bytes(content)
    mended, later = (python(script, NUMBA_CACHE_DIR=str(cache)) for _ in range(2))
    assert mended.stdout == later.stdout == "6 9\n"
    assert "Compiling" in mended.stderr and later.stderr == ""


@pytest.mark.long
def test_with_a_read_only_install_and_no_home_the_code_is_kept_among_the_temporary_files(tmp_path):
    (script := tmp_path / "loops.py").write_text(TWO_LOOPS)
    (no_folder := tmp_path / "__pycache__").touch()  # Permissions don't bind root, and a file in the way does.
    places = {"HOME": str(no_folder), "XDG_CACHE_HOME": str(no_folder), "NUMBA_CACHE_DIR": "", "TMPDIR": str(tmp_path)}
    first, second = (python(script, **places) for _ in range(2))
    assert "needed only once" in first.stderr and (second.stdout, second.stderr) == ("6 9\n", "")
