"""Reports on a batch: a line as each scene ends, and a table of them all."""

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
    """Prints a monitor's messages on standard output."""

    def info(self, text: str) -> None:
        """Print a line, escaping any character that the terminal cannot show."""
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def progress_line(ended: int, total: int, scene: BatchScene, outcome: SceneOutcome) -> str:
    """Return the line for a scene that has ended, such as "[ 3/12] done    north (4.2 s)"."""
    line = f"[{ended:>{len(str(total))}}/{total}] {outcome.status:<7} {scene.name}"
    if outcome.status == DONE:
        return f"{line} ({outcome.seconds:.1f} s)"
    return f"{line}: {outcome.message}" if outcome.status == FAILED else line


def closing_line(outcomes: Sequence[SceneOutcome], path: str) -> str:
    """Return the line that counts the done, skipped and failed scenes, and names the summary."""
    counts = Counter(outcome.status for outcome in outcomes)
    return tr("{done} done, {skipped} skipped, {failed} failed. Summary: {path}").format(
        done=counts[DONE], skipped=counts[SKIPPED], failed=counts[FAILED], path=path
    )


def write_summary(
    path: str, scenes: Sequence[BatchScene], outcomes: Sequence[SceneOutcome]
) -> None:
    """Write a CSV file with a row for each scene: its status, time, figures, files and message."""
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
