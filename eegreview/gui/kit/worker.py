"""Runs long work off the window's thread, with progress and cancelling."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar

from PyQt6.QtCore import QObject, pyqtSignal

from eegreview.common.progress import Cancelled, Progress

T = TypeVar("T")
_THREADS, _CLOSING_WAITS_S = 3, 3


@dataclass(eq=False)
class Job:
    title: str
    done: Callable[[Any], object]
    failed: Callable[[BaseException], object] | None
    stopped: Callable[[], object] | None  # when it ends without a result, and no newer job takes its place
    quiet: bool  # housekeeping that the reader did not ask for
    share: float = 0.0
    cancelled: bool = False
    waits_until: float = 0.0

    def progress(self, share: float) -> None:
        self.share = share
        while not self.cancelled and (pause_s := self.waits_until - time.monotonic()) > 0:
            time.sleep(pause_s)
        if self.cancelled:
            raise Cancelled


class Worker(QObject):
    changed = pyqtSignal(arguments=[])
    failed = pyqtSignal(BaseException, arguments=["error"])
    _ended = pyqtSignal(object, object, object, arguments=["job", "result", "error"])
    _posted = pyqtSignal(object, object, arguments=["job", "action"])

    def __init__(self, *, synchronous: bool = False) -> None:
        super().__init__()
        self._pool = None if synchronous else ThreadPoolExecutor(_THREADS, "eegreview")
        self._running: set[Future[None]] = set()
        self._own = threading.local()
        self.jobs: dict[str, Job] = {}
        self._ended.connect(self._deliver)
        self._posted.connect(self._deliver_post)

    def run(
        self,
        title: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[BaseException], object] | None = None,
        *,
        stopped: Callable[[], object] | None = None,
        quiet: bool = False,
    ) -> None:
        """Start `work`, in place of any with the same title. `done` or `failed` runs on the window's thread."""
        self.cancel(title)
        job = self.jobs[title] = Job(title, done, failed, stopped, quiet)
        self.changed.emit()
        if self._pool:
            self._running = {future for future in self._running if not future.done()}
            self._running.add(self._pool.submit(self._work, job, work))
        else:
            self._work(job, work)

    def _work(self, job: Job, work: Callable[[Progress], object]) -> None:
        self._own.job = job
        try:
            job.progress(0.0)
            result = work(job.progress)
        except Exception as error:
            self._ended.emit(job, None, error)
        else:
            self._ended.emit(job, result, None)

    def post(self, action: Callable[[], object]) -> None:
        """From a job's work: run this on the window's thread, unless the job has been stopped by then."""
        self._posted.emit(self._own.job, action)

    def _deliver_post(self, job: Job, action: Callable[[], object]) -> None:
        if self.jobs.get(job.title) is job:
            action()

    def _deliver(self, job: Job, result: object, error: BaseException | None) -> None:
        if self.jobs.get(job.title) is not job:
            return
        del self.jobs[job.title]
        self.changed.emit()
        if error is None:
            job.done(result)
        elif not isinstance(error, Cancelled):
            if job.stopped:
                job.stopped()
            (job.failed or self.failed.emit)(error)

    def give_way(self, seconds: float = 0.06) -> None:
        """Work pauses for a moment, because a page is wanted and two cores may be all that there are."""
        for job in self.jobs.values():
            job.waits_until = time.monotonic() + seconds

    def stop(self, title: str) -> None:
        """Cancel at the reader's wish."""
        job = self.jobs.get(title)
        self.cancel(title)
        if job and job.stopped:
            job.stopped()

    def cancel(self, *titles: str) -> None:
        for title in titles:
            if job := self.jobs.pop(title, None):
                job.cancelled = True
        self.changed.emit()

    def make_room(self) -> None:
        """If every thread is taken, perhaps by work that waits on a drive, new work gets new ones."""
        if self._pool and sum(not future.done() for future in self._running) >= _THREADS:
            self._pool.shutdown(wait=False)
            self._pool = ThreadPoolExecutor(_THREADS, "eegreview")

    @property
    def is_stuck(self) -> bool:
        """After closing: whether some work has not ended even so."""
        return not all(future.done() for future in self._running)

    def close(self) -> None:
        self.cancel(*self.jobs)
        if self._pool:
            self._pool.shutdown(wait=not wait(self._running, _CLOSING_WAITS_S).not_done, cancel_futures=True)
