import logging
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from eegreview.cli import archive, options
from eegreview.common.errors import InputError, describe

_WAIT_S = 15
_LOST: archive.Outcome = {"error": "Not finished: the batch was stopped, or lost its scheduler or worker. Run it again"}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="recordings, or folders to search for them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--study", action="store_true", help="take each folder that is named as one patient's study")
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
    logging.disable()  # Dask logs tracebacks when its scheduler goes, and they tell a doctor nothing
    try:
        with client:
            if not client.nthreads():
                options.warn(f"The scheduler at {address} has no workers yet; waiting for some.")
            yield client.get_executor(pure=False)
    finally:
        logging.disable(logging.NOTSET)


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
    values["encoding"] = args.encoding
    flags = [f"--{name}={value}" for name, value in values.items() if value] + [f"--bad={name}" for name in args.bad]
    flags += [f"--keep={name}" for name in args.keep] + ["--no-check"] * args.no_check
    return (*flags, *["--invert"] * args.invert, *["--patient"] * args.patient)


def _outcomes(executor: Executor, tasks: Sequence[archive.Task]) -> Iterator[tuple[archive.Task, archive.Outcome]]:
    waiting = {}
    for task in tasks:
        try:
            waiting[executor.submit(archive.Task.run, task)] = task
        except Exception:  # Dask has many ways to say that its scheduler is gone
            yield task, _LOST
    for future in as_completed(waiting):
        error = CancelledError() if future.cancelled() else future.exception()
        is_ours = isinstance(error, InputError | OSError)
        yield waiting[future], {"error": describe(error)} if error and is_ours else _LOST if error else future.result()


def run(args: Namespace) -> int:
    tasks = [
        archive.Task(path, args.output.absolute(), _flags(args))
        for path in archive.recordings_in(args.files, args.output, as_studies=args.study)
    ]
    if not tasks:
        raise InputError("There are no recordings there")
    outcomes = {task: outcome for task in tasks if (outcome := task.earlier_outcome())}
    skipped = len(outcomes)
    with _cluster(args.scheduler) if args.scheduler else _here(args.jobs) as executor:
        args.output.mkdir(parents=True, exist_ok=True)
        try:
            ended = _outcomes(executor, [task for task in tasks if task not in outcomes])
            for task, outcome in tqdm(ended, total=len(tasks), initial=skipped, unit="file"):
                outcomes[task] = outcome
                if "error" in outcome:
                    tqdm.write(f"warning: {task.path.name} failed: {outcome['error']}", sys.stderr)
        finally:
            archive.write_summary(args.output / "summary.csv", {task: outcomes.get(task, _LOST) for task in tasks})
    failed = sum("error" in outcome for outcome in outcomes.values())
    counts = {"done": len(tasks) - skipped - failed, "skipped": skipped, "failed": failed}
    options.report(args, counts, [*counts.items(), ("summary", args.output / "summary.csv")])
    return int(failed > 0)
