"""The recordings of a batch, each analysed in a process of its own so that no file can bring down the rest."""

import hashlib
import json
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegreview.common.errors import InputError
from eegreview.common.files import read_versioned, write_versioned
from eegreview.common.tables import write_table
from eegreview.common.version import __version__
from eegreview.recording.formats import is_plain_folder, is_searched_for, main_file
from eegreview.review.review import Review

VERSION = 1
_METHOD = 2  # raised when the same recording would get other results
Outcome = dict[str, Any]  # what `analyse --json` prints, or an "error"


def own_command() -> list[str]:
    return [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "eegreview"]


def recordings_in(paths: Iterable[Path], output: Path, *, as_studies: bool = False) -> list[Path]:
    found: list[Path] = []
    for path in (path.absolute() for path in paths):
        if is_plain_folder(path) and not as_studies:
            inside = (
                p for p in sorted(path.rglob("*")) if output.absolute() not in p.parents or output.absolute() == path
            )
            found += filter(is_searched_for, inside)
        else:
            found.append(path)
    return list(dict.fromkeys(main_file(path) if path.exists() else path for path in found))


@dataclass(frozen=True)
class Task:
    path: Path
    output: Path
    flags: tuple[str, ...]

    @property
    def folder(self) -> Path:
        """Archives hold many a `1.edf`, so the name also tells the place."""
        return self.output / f"{self.path.stem[:80]}-{hashlib.sha256(bytes(self.path)).hexdigest()[:6]}"

    def _key(self) -> str:
        """Of all that the results depend on."""
        review = Review.open(self.path)
        facts: list[object] = [
            __version__,
            _METHOD,
            self.flags,
            review.store.fingerprint,
            review.document.to_json() | {"read": None},
        ]
        facts += [member.recording.path.stat().st_mtime_ns for member in review.recording.files]
        facts += [repr(review.recording.channels)]  # a header may be a file of its own
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()

    def earlier_outcome(self) -> Outcome | None:
        with suppress(InputError, OSError, KeyError):
            done = read_versioned(self.folder / "done.json", "batch", VERSION, dict)
            if done["key"] == self._key() and all((self.folder / name).exists() for name in done["files"]):
                return dict(done["outcome"])
        return None

    def run(self) -> Outcome:
        for stale in (self.folder / "done.json", *self.folder.glob("*-ave.fif")):
            stale.unlink(missing_ok=True)
        command = [*own_command(), "analyse", str(self.path), "-o", str(self.folder), "--json", *self.flags]
        ended = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
        if ended.returncode:
            last = ended.stderr.strip().rpartition("\n")[2].removeprefix("eegreview: ")
            return {
                "error": last if ended.returncode in (1, 2) else f"The program was stopped (status {ended.returncode})"
            }
        outcome: Outcome = json.loads(ended.stdout)
        files = sorted(path.name for path in self.folder.iterdir())
        write_versioned(
            self.folder / "done.json", "batch", VERSION, {"key": self._key(), "files": files, "outcome": outcome}
        )
        return outcome


def write_summary(path: Path, outcomes: Mapping[Task, Outcome]) -> None:
    def row(task: Task, outcome: Outcome) -> list[object]:
        if "error" in outcome:
            return [str(task.path), "failed", *[""] * 5, outcome["error"], ""]
        types = outcome["types"]
        accepted, unreviewed = (sum(t[key] for t in types) for key in ("accepted", "unreviewed"))
        counts = "; ".join(f"{t['label']}: {t['accepted'] + t['unreviewed']}" for t in types)
        runs = "; ".join(
            f"{label}: {n}" for label, n in Counter(run["label"] for run in outcome.get("runs", ())).items()
        )
        return [
            str(task.path),
            "done",
            task.folder.name,
            outcome["recorded_s"],
            accepted,
            unreviewed,
            counts,
            " ".join(outcome["warnings"]),
            runs,
        ]

    header = (
        "file",
        "status",
        "folder",
        "recorded_s",
        "accepted_spikes",
        "unreviewed_candidates",
        "types",
        "message",
        "runs",
    )
    write_table(path, header, (row(*pair) for pair in outcomes.items()))
