import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from eegreview.cli import archive, options
from eegreview.common.errors import InputError, describe

_WAIT_S = 15


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="recordings, or folders to search for them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=min(4, os.cpu_count() or 1), metavar="N", help="files at a time")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers see the same folders")
    options.add_corrections(parser)
    parser.add_argument("--patient", action="store_true", help="show patient details in the reports")
    options.add_json(parser)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask: pip install "eegreview[cluster]"') from error
    try:
        client = Client(address, timeout=_WAIT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}") from error
    with client:
        if not client.nthreads():
            options.warn(f"The scheduler at {address} has no workers yet; waiting for some.")
        yield client.get_executor(pure=False)


@contextmanager
def _here(jobs: int) -> Iterator[Executor]:
    if jobs < 1:
        raise InputError("--jobs must be at least 1")
    pool = ThreadPoolExecutor(jobs)  # each thread only waits for a process
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _flags(args: Namespace) -> tuple[str, ...]:
    values = {"unit": args.unit, "positions": args.positions and args.positions.absolute(), "axes": args.axes}
    flags = [f"--{name}={value}" for name, value in values.items() if value] + [f"--bad={name}" for name in args.bad]
    flags += [f"--keep={name}" for name in args.keep] + ["--no-check"] * args.no_check
    return (*flags, *["--invert"] * args.invert, *["--patient"] * args.patient)


def run(args: Namespace) -> int:
    tasks = [
        archive.Task(path, args.output.absolute(), _flags(args))
        for path in archive.recordings_in(args.files, args.output)
    ]
    if not tasks:
        raise InputError("There are no recordings there")
    outcomes = {task: outcome for task in tasks if (outcome := task.earlier_outcome())}
    skipped = len(outcomes)
    with _cluster(args.scheduler) if args.scheduler else _here(args.jobs) as executor:
        args.output.mkdir(parents=True, exist_ok=True)
        waiting = {executor.submit(archive.Task.run, task): task for task in tasks if task not in outcomes}
        for future in tqdm(as_completed(waiting), total=len(tasks), initial=skipped, unit="file"):
            error, task = future.exception(), waiting[future]
            outcomes[task] = {"error": describe(error)} if error else future.result()
            if "error" in outcomes[task]:
                tqdm.write(f"warning: {task.path.name} failed: {outcomes[task]['error']}", sys.stderr)
    archive.write_summary(args.output / "summary.csv", {task: outcomes[task] for task in tasks})
    failed = sum("error" in outcome for outcome in outcomes.values())
    counts = {"done": len(tasks) - skipped - failed, "skipped": skipped, "failed": failed}
    options.report(args, counts, [*counts.items(), ("summary", args.output / "summary.csv")])
    return int(failed > 0)
