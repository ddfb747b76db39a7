"""Runs the studies of accuracy on simulated fleets, and prints a Markdown table for each."""

import argparse
import importlib
import pkgutil
import time
from types import ModuleType

import studies


def find_studies() -> dict[str, ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(studies.__path__) if not module.name.startswith("_")]
    modules = {name: importlib.import_module(f"studies.{name}") for name in names}
    return {name: module for name, module in modules.items() if hasattr(module, "table")}


def main() -> None:
    known = find_studies()
    parser = argparse.ArgumentParser(prog="python -m studies", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="STUDY", help=f"any of {', '.join(known)}; by default all")
    parser.add_argument("--fleets", type=int, default=200, help="of each kind, shared among its plants (200)")
    options = parser.parse_args()
    for name in options.names:
        if name not in known:
            parser.error(f"there is no study {name} (known: {', '.join(known)})")
    if options.fleets < 1:
        parser.error("--fleets must be at least 1")
    for name in options.names or known:
        began = time.process_time()
        print(f"## {name}\n")
        for line in known[name].table(options.fleets).lines():
            print(line, flush=True)
        print(f"\nSimulated fleets; {time.process_time() - began:.0f} s of CPU.\n", flush=True)


if __name__ == "__main__":
    main()
