"""Records the public interface, which tests/algorithms/test_interface.py then keeps from breaking.

Run it before a release. It refuses to record an interface that breaks the recorded one.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from typing import Any

from .in_qgis import english_provider
from .package import ROOT

PATH = ROOT / "tests" / "fixtures" / "interface.json"


def interface(provider: Any) -> dict[str, Any]:
    return {
        algorithm.name(): {
            "parameters": {item.name(): item.type() for item in algorithm.parameterDefinitions()},
            "required": [i.name() for i in algorithm.parameterDefinitions() if is_required(i)],
            "options": {
                item.name(): item.options()
                for item in algorithm.parameterDefinitions()
                if item.type() == "enum"
            },
            "outputs": {item.name(): item.type() for item in algorithm.outputDefinitions()},
        }
        for algorithm in provider.algorithms()
    }


def is_required(parameter: Any) -> bool:
    return not parameter.flags() & parameter.Flag.FlagOptional and parameter.defaultValue() is None


def breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    """What would stop a script that was written for `old`."""
    for name, before in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        for part in ("parameters", "outputs"):
            for item, kind in before[part].items():
                if new[name][part].get(item) != kind:
                    yield f"{name}: {item} is gone or of another type"
        for item, options in before["options"].items():
            if new[name]["options"].get(item, [])[: len(options)] != options:
                yield f"{name}: the options of {item} have changed"
        for item in new[name]["required"]:
            if item not in before["required"]:
                yield f"{name}: {item} is now required"


def recorded() -> dict[str, Any]:
    return json.loads(PATH.read_text(encoding="utf-8")) if PATH.exists() else {}


def main() -> None:
    with english_provider() as provider:
        now = interface(provider)
    if broken := list(breaks(recorded(), now)):
        sys.exit("\n".join(broken))
    text = json.dumps(now, indent=1, ensure_ascii=False, sort_keys=True)
    PATH.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
