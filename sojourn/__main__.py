"""Starts the command line, whatever else is called `flows`, `tasks` or `storage` on the user's path."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path


def main() -> None:
    # A user's regular package hides our namespace package of the same name, so this process binds ours first.
    installed = Path(__file__).resolve().parent.parent
    for name in ("flows", "tasks", "data_contracts", "storage"):
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(installed / name)]
        sys.modules[name] = module_from_spec(spec)
    import_module("flows.sojourn_cli").main()


if __name__ == "__main__":
    main()
