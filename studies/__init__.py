"""Long studies of the product on simulated fleets whose truth is known. `make studies` runs them.

A study is a module here with a function `table(fleets)` that returns a `Table`. The runner finds it by itself.
"""

import sys
from pathlib import Path

# The fleet simulator belongs to the tests.
sys.path.append(str(Path(__file__).parent.parent / "tests"))
