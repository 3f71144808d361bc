"""What a pass has made of each block, kept so that it can go on where it stopped, and need not be repeated.

A ledger is only a cache: whatever goes wrong with it, the blocks are worked out again.
"""

import io
import pickle
import sqlite3
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Generic

from eegreview.common.files import cache_folder, name_for, prune
from eegreview.common.parallel import Item, Result, in_order
from eegreview.common.progress import Progress, unwatched

_MOST_FILES, _MOST_BYTES = 1000, 2 << 30
_ARRAYS = {"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"}


class _Unpickler(pickle.Unpickler):
    """Makes arrays and the pass's own dataclasses, and can call nothing else."""

    kinds: Sequence[type] = ()

    def find_class(self, module: str, name: str) -> Any:
        is_own = any((kind.__module__, kind.__name__) == (module, name) for kind in self.kinds)
        if is_own or (module.partition(".")[0] == "numpy" and name in _ARRAYS):
            return super().find_class(module, name)
        raise pickle.UnpicklingError(name)


class Ledger(Generic[Result]):
    def __init__(self, name: str | None = None, *kinds: type) -> None:
        """With no name it keeps nothing. `kinds` are the classes in a result."""
        self._path: Path | None = cache_folder() / "passes" / f"{name}.sqlite" if name else None
        self._kinds = kinds
        if self._path:
            with suppress(OSError):
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._path.touch()
                prune(self._path.parent, _MOST_FILES, _MOST_BYTES)

    def _opened(self) -> tuple[sqlite3.Connection, set[str]]:
        """And the keys that it holds. A damaged one is made anew."""
        for path in [self._path] * 2 if self._path else []:
            try:
                return _connected(path)
            except sqlite3.OperationalError:  # locked, full or read-only
                break
            except sqlite3.DatabaseError:
                self.discard()
        return _connected(":memory:")

    def _read(self, table: sqlite3.Connection, key: str) -> Result | None:
        with suppress(Exception):
            checksum, content = table.execute("SELECT checksum, content FROM blocks WHERE key = ?", [key]).fetchone()
            if zlib.crc32(content) == checksum:
                reader = _Unpickler(io.BytesIO(content))
                reader.kinds = self._kinds
                return reader.load()  # type: ignore[no-any-return]
        return None

    def _write(self, table: sqlite3.Connection, key: str, result: Result) -> None:
        content = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
        with suppress(sqlite3.Error):
            table.execute("REPLACE INTO blocks VALUES (?, ?, ?)", [key, zlib.crc32(content), content])

    def results(
        self,
        work: Callable[[Item], Result],
        items: Sequence[Item],
        progress: Progress,
        facts: Callable[[Item], object] = lambda item: item,
    ) -> Iterator[Result]:
        """As `in_order`. An item's `facts` are all that its result depends on, beside the ledger's name."""
        if not self._path:
            yield from in_order(work, items, progress)
            return
        keys = [name_for(facts(item)) for item in items]
        table, known = self._opened()
        with closing(table):
            missing = [item for item, key in zip(items, keys, strict=True) if key not in known]
            with closing(in_order(work, missing, unwatched)) as made:
                for number, (item, key) in enumerate(zip(items, keys, strict=True)):
                    progress(number / len(items))
                    if key not in known or (result := self._read(table, key)) is None:
                        self._write(table, key, result := work(item) if key in known else next(made))
                    yield result

    def discard(self) -> None:
        """When what the blocks were for is itself kept."""
        if self._path:
            with suppress(OSError):
                self._path.unlink()


def _connected(path: Path | str) -> tuple[sqlite3.Connection, set[str]]:
    table = sqlite3.connect(path, timeout=1, isolation_level=None, check_same_thread=False)
    try:
        table.executescript(
            "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY;"
            "CREATE TABLE IF NOT EXISTS blocks (key TEXT PRIMARY KEY, checksum INTEGER, content BLOB)"
        )
        return table, {key for (key,) in table.execute("SELECT key FROM blocks")}
    except sqlite3.Error:
        table.close()
        raise
