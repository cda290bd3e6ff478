"""What the user sees of a batch: a line as each scene ends, and the table of them all."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence

from ..core.engine.monitor import Monitor
from ..core.language import tr
from ..formats.csv_writer import write_csv
from .messages import DONE, FAILED, SKIPPED, SceneOutcome
from .scenes import BatchScene


class Terminal(Monitor):
    def info(self, text: str) -> None:
        """A name that the terminal cannot show must not stop the batch."""
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def progress_line(ended: int, total: int, scene: BatchScene, outcome: SceneOutcome) -> str:
    line = f"[{ended:>{len(str(total))}}/{total}] {outcome.status:<7} {scene.name}"
    if outcome.status == DONE:
        return f"{line} ({outcome.seconds:.1f} s)"
    return f"{line}: {outcome.message}" if outcome.status == FAILED else line


def closing_line(outcomes: Sequence[SceneOutcome], path: str) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    return tr("{done} done, {skipped} skipped, {failed} failed. Summary: {path}").format(
        done=counts[DONE], skipped=counts[SKIPPED], failed=counts[FAILED], path=path
    )


def write_summary(
    path: str, scenes: Sequence[BatchScene], outcomes: Sequence[SceneOutcome]
) -> None:
    figures = list(dict.fromkeys(name for outcome in outcomes for name in outcome.figures))
    outputs = list(dict.fromkeys(name for outcome in outcomes for name in outcome.outputs))
    header = ["name", "scene", "status", "seconds", *figures, *outputs, "message"]
    rows = (
        [
            scene.name,
            scene.source,
            outcome.status,
            outcome.seconds,
            *map(outcome.figures.get, figures),
            *map(outcome.outputs.get, outputs),
            outcome.message,
        ]
        for scene, outcome in zip(scenes, outcomes)
    )
    write_csv(path, [header, *rows])
