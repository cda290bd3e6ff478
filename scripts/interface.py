"""Records the algorithms' interface and that of `bandsmith.api`, which tests then keep from breaking.

`make reference` runs it. It refuses to record an interface that breaks the recorded one.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from typing import Any

from . import api_interface
from .in_qgis import english_provider
from .package import ROOT

PATH = ROOT / "tests" / "fixtures" / "interface.json"


def interface(provider: Any) -> dict[str, Any]:
    """Describe each algorithm's parameters, enum options and outputs."""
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
    """Tell whether a call must give this parameter."""
    return not parameter.flags() & parameter.Flag.FlagOptional and parameter.defaultValue() is None


def breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    """Yield each change that would stop a script written for `old`."""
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
    """Read the record of the algorithms."""
    return json.loads(PATH.read_text(encoding="utf-8")) if PATH.exists() else {}


def main() -> None:
    """Extend both records, or exit with the list of what would break."""
    with english_provider() as provider:
        now = interface(provider)
    promises = api_interface.promises()
    if broken := [
        *breaks(recorded(), now),
        *api_interface.breaks(api_interface.recorded(), promises),
    ]:
        sys.exit("\n".join(broken))
    text = json.dumps(now, indent=1, ensure_ascii=False, sort_keys=True)
    PATH.write_text(text + "\n", encoding="utf-8")
    api_interface.record(promises)


if __name__ == "__main__":
    main()
