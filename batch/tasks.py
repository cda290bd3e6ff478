"""The functions that Dask runs on its workers."""

from __future__ import annotations

from pathlib import Path

from dask.system import CPU_COUNT
from distributed import get_client, get_worker
from distributed.comm import get_address_host

from ..core.engine.stream import MAX_THREADS
from ..core.errors import BandsmithError
from . import records
from .messages import FAILED, Description, Parameter, SceneJob, SceneOutcome
from .qgis_child import borrowed_qgis


def describe_in_worker(algorithm: str) -> Description | str:
    """The description, or else why there is none."""
    try:
        with borrowed_qgis(get_worker().local_directory) as qgis:
            found = qgis.ask(algorithm=algorithm)
    except BandsmithError as error:
        return str(error)
    return Description([Parameter(**item) for item in found["parameters"]], found["sources"])


def run_scene(job: SceneJob, threads: int | None, force: bool) -> SceneOutcome:
    """Bad input is an outcome, since trying again would not mend it. Anything else is raised."""
    try:
        fingerprint = records.fingerprint(job)  # first, so that a change during the run counts
        if not force and (earlier := records.read_record(job, fingerprint)):
            return earlier
        Path(job.record).unlink(missing_ok=True)
        for path in job.outputs.values():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        threads = threads or thread_share(get_worker().address, get_client().nthreads(), CPU_COUNT)
        with borrowed_qgis(get_worker().local_directory) as qgis:
            found = qgis.ask(algorithm=job.algorithm, values=job.values, threads=threads)
        outcome = SceneOutcome(**found)
        records.write_record(job, fingerprint, outcome)
        return outcome
    except BandsmithError as error:
        return SceneOutcome(FAILED, str(error))


def thread_share(address: str, slots: dict[str, int], cores: int) -> int:
    """The engine's threads for one scene: the cores, over the scenes that this host runs at once."""
    host = get_address_host(address)
    beside = sum(count for other, count in slots.items() if get_address_host(other) == host)
    return min(max(cores // max(beside, 1), 1), MAX_THREADS)
