"""Parses and runs the `bandsmith` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ..core.errors import BandsmithError
from ..core.language import tr
from ..formats.staging import Staging
from ..formats.translations import use_locale
from .messages import FAILED, SceneOutcome
from .plan import Plan
from .records import version
from .scenes import find_scenes
from .summary import Terminal, closing_line, progress_line, write_summary

SOME_FAILED, REFUSED, INTERRUPTED = 1, 2, 130  # exit codes


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(tr("Give a whole number."))
    return int(text)


def _batch_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "bandsmith batch", description=tr("Runs an algorithm or a model on many scenes.")
    )
    add = parser.add_argument
    add("algorithm", help=tr("An algorithm's id, such as applymodel, or a .model3 file."))
    add("scenes", help=tr("A folder of scenes, or a text or CSV file that lists them."))
    settings_help = tr("Parameters. {name}, {stem} and {folder} stand for those of each scene.")
    add("settings", nargs="*", default=[], metavar="NAME=VALUE", help=settings_help)
    add("--out", required=True, metavar="FOLDER", help=tr("The folder for all outputs."))
    add("--pattern", action="append", help=tr("Which files are scenes, such as '**/*_MTL.txt'."))
    add("--input", metavar="NAME", help=tr("The parameter that takes the scene."))
    add("--force", action="store_true", help=tr("Run finished scenes again."))
    add_exclusive = parser.add_mutually_exclusive_group().add_argument
    add_exclusive("--scheduler", metavar="ADDRESS", help=tr("Use this Dask scheduler's workers."))
    add_exclusive("--workers", type=_count, metavar="N", help=tr("Scenes at once on this machine."))
    add("--threads", type=_count, metavar="N", help=tr("Threads for each scene."))
    add("--retries", type=_count, default=2, metavar="N", help=tr("Further tries after a crash."))
    return parser


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    batch = _batch_parser()
    top = argparse.ArgumentParser("bandsmith")
    top.add_argument("--version", action="version", version=f"bandsmith {version()}")
    top.add_argument("command", choices=["batch"], help=batch.description)
    top.parse_args(arguments[:1])
    options = batch.parse_intermixed_args(arguments[1:])
    pairs = [text.partition("=") for text in options.settings]
    options.settings = {name: value for name, _, value in pairs}
    if len(options.settings) < len(pairs) or not all(name and sign for name, sign, _ in pairs):
        batch.error(
            tr("Give one folder or list of scenes, then each parameter once, as NAME=VALUE.")
        )
    return options


def _batch(options: argparse.Namespace) -> int:
    """Find the scenes, run a job for each, write the summary, and return the exit code."""
    try:
        from . import cluster
    except ImportError as error:
        raise BandsmithError(
            tr("Dask is missing ({reason}). Install Bandsmith with its 'batch' extra.").format(
                reason=error
            )
        ) from error
    out, algorithm = Path(os.path.abspath(os.path.expanduser(options.out))), options.algorithm
    if algorithm.lower().endswith(".model3"):
        algorithm = os.path.abspath(os.path.expanduser(algorithm))
    terminal = Terminal()
    imports = algorithm.split(":")[-1] == "importproduct"
    scenes = find_scenes(options.scenes, options.pattern, out, terminal, downloads=imports)

    with cluster.connected(options.scheduler, options.workers, len(scenes)) as client:
        if not client.nthreads():
            terminal.info(tr("Waiting for a worker to join the scheduler."))
        description = cluster.describe_on_cluster(client, algorithm, options.retries)
        plan = Plan(algorithm, description, options.settings, out, options.input)
        jobs, summary = plan.jobs(scenes), str(out / f"{plan.title}_summary.csv")
        with Staging() as staging:
            staging.protect([options.scenes])
            staged = staging.stage(summary)
            ended: dict[int, SceneOutcome] = {}
            running = cluster.run_jobs(
                client, jobs, options.threads, options.force, options.retries
            )
            for index, outcome in running:
                ended[index] = outcome
                terminal.info(progress_line(len(ended), len(jobs), scenes[index], outcome))
            outcomes = [ended[index] for index in range(len(jobs))]
            write_summary(staged, scenes, outcomes)
    terminal.info(closing_line(outcomes, summary))
    return SOME_FAILED if any(outcome.status == FAILED for outcome in outcomes) else 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or else the command line's. Return the exit code."""
    # The workers' QGIS has no settings, so it follows the same variables.
    use_locale(os.getenv("LC_ALL") or os.getenv("LC_MESSAGES") or os.getenv("LANG") or "")
    options = _parse(sys.argv[1:] if arguments is None else arguments)
    try:
        return _batch(options)
    except (BandsmithError, OSError) as error:
        print(f"bandsmith: {error}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        print(tr("Stopped. Run the same command again to carry on."), file=sys.stderr)
        return INTERRUPTED
