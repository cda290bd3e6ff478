"""Runs every paper's experiment, or those that are named, after printing its method."""

from __future__ import annotations

import importlib
import pkgutil
import sys
import traceback
from pathlib import Path

from ..data import MissingData


def main(chosen: list[str]) -> int:
    """Run the experiments that are `chosen`, or all. Return 1 if any failed, and else 0."""
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    names = [module.name for module in modules if not module.name.startswith("_")]
    if unknown := sorted(set(chosen) - set(names)):
        sys.exit(f"No experiment is called {', '.join(unknown)}. Choose from {', '.join(names)}.")
    counts = {"ran": 0, "skipped": 0, "failed": 0}
    for name in chosen or names:
        print(f"# {name}\n", flush=True)
        try:
            experiment = importlib.import_module(f"{__package__}.{name}")
            print(experiment.__doc__, flush=True)
            experiment.main()
            counts["ran"] += 1
        except MissingData as error:
            print(f"Skipped: {error}\n", flush=True)
            counts["skipped"] += 1
        except Exception:  # the other experiments are still worth seeing
            traceback.print_exc()
            counts["failed"] += 1
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
