"""Run timed jobs one to a core, keep each run in a file, and report the range of the runs."""

import json
import os
import statistics
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.measure import pinned


@dataclass
class Job:
    """``run(core)`` returns a record, or a list. ``cost`` is roughly its seconds, for the order."""

    name: str
    peer: str
    cost: float
    run: Callable
    needs_all_cores: bool = False


def add_arguments(arguments, runs=3):
    add = arguments.add_argument
    add("--runs", type=int, default=runs, help="of each job; with 0, only print the log's table")
    add("--log", type=Path, help="a JSON-lines file that each run is added to; all are reported")
    add("--cores", type=int, nargs="+", default=sorted(os.sched_getaffinity(0))[:2])
    add("--trial", action="store_true", help="tiny jobs, to see that the script works")


def run_jobs(jobs, options):
    """Run each job ``options.runs`` times, longest first; return the log's records, by job."""
    records, failures, lock = [], [], threading.Lock()
    if options.log and (options.log.exists() or not options.runs):
        records = [json.loads(line) for line in options.log.read_text().splitlines()]

    def run(job, core):
        try:
            found = job.run(core)
        except Exception:
            # One broken job should not cost the hour that the others take.
            traceback.print_exc()
            failures.append(f"{job.name} {job.peer}".strip())
            return
        with lock:
            for own in found if isinstance(found, list) else [found]:
                records.append({"job": job.name, "peer": job.peer, "core": core, **own})
                if options.log:
                    with options.log.open("a") as log:
                        print(json.dumps(records[-1]), file=log)
            print("Done:", job.name, job.peer, file=sys.stderr)

    def work(core):
        with pinned(core):
            for job in queue:
                run(job, core)

    rounds = sorted(jobs, key=lambda job: -job.cost) * options.runs
    queue = iter([job for job in rounds if not job.needs_all_cores])
    threads = [threading.Thread(target=work, args=[core], daemon=True) for core in options.cores]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for job in rounds:
        if job.needs_all_cores:
            run(job, None)
    for name in failures:
        print(f"A run of {name} failed, and is left out.\n")

    by_job = {(job.name, job.peer): [] for job in jobs}
    for record in sorted(records, key=lambda record: (record["job"], record["peer"])):
        by_job.setdefault((record["job"], record["peer"]), []).append(record)
    return {key: runs for key, runs in by_job.items() if runs}


def compare(own, peer=None, sign=1):
    """Return the record of two ``Run``s; ``gain`` is by what percentage our objective is better."""
    record = {"seconds": own.seconds, "megabytes": own.megabytes, "repeats": own.repeats}
    if peer is None:
        return record
    record |= {
        "peer_seconds": peer.seconds,
        "peer_megabytes": peer.megabytes,
        "ratio": peer.seconds / own.seconds,
        "software": peer.software,
    }
    if own.objective is None:
        return record
    ours, theirs = np.atleast_1d(own.objective, peer.objective)
    if ours.shape != theirs.shape:
        raise ValueError(f"We have {len(ours)} fits, and the peer has {len(theirs)}.")
    return record | {"gain": (100 * sign * (ours - theirs) / np.abs(theirs)).tolist()}


def median(runs, key, style):
    values = [run[key] for run in runs if key in run]
    return format(statistics.median(values), style) if values else ""


def span(ratios):
    """Write the range of some ratios."""
    ends = (f"{r:,.0f}" if r > 20 else f"{r:.1f}" for r in sorted(ratios)[:1] + sorted(ratios)[-1:])
    return " to ".join(dict.fromkeys(ends))


def cells(runs, digits=2):
    """Return our seconds and MB, the peer's, the ratio, and the mean and worst gain."""
    own = [median(runs, "seconds", ".3g"), median(runs, "megabytes", ".0f")]
    if not (runs := [run for run in runs if "ratio" in run]):
        return [*own, "", "", "", ""]
    gains = np.array([run.get("gain", []) for run in runs])
    quality = f"{gains.mean():+.{digits}f}%" if gains.size else ""
    if gains.shape[1] > 1:
        quality += f" (worst {gains.min():+.3f}%)"
    peer = [median(runs, "peer_seconds", ".3g"), median(runs, "peer_megabytes", ".0f")]
    return [*own, *peer, span([run["ratio"] for run in runs]), quality]
