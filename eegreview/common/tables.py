"""Tables as people and spreadsheets save them, and as spreadsheets can safely open them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from eegreview.common.errors import InputError
from eegreview.common.files import replacing
from eegreview.common.text import decided, undecided
from eegreview.common.workbooks import WORKBOOKS, sheets_of

MAX_TABLE_BYTES = 64 << 20
_LONGEST_TITLE = 100  # lines
_Row = tuple[int, list[str]]
_FORMULA = re.compile(r"'*[\s]*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def read_undecided(path: Path) -> str:
    """A small text file, in which any bytes that are neither UTF-8 nor UTF-16 are kept for `decided`."""
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise InputError(f"{path.name} is larger than the limit of {MAX_TABLE_BYTES >> 20} MB for a table")
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32", "replace")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    elif len(raw) > 3 and (raw[0] == raw[2] == 0 or raw[1] == raw[3] == 0):
        text = raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", "replace")
    else:
        text = undecided(raw)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path.name} is not a text table; from a spreadsheet, save it as CSV")
    return text


def _decided_lines(text: str, encoding: str | None) -> tuple[str, list[str]]:
    lines = text.split("\n")
    meanings, guessed = decided((line for line in lines if re.search("[\udc80-\udcff]", line)), encoding)
    return "\n".join(meanings.get(line, line) for line in lines), guessed


def read_text(path: Path, encoding: str | None = None) -> str:
    """A small text file in whichever encoding a spreadsheet or editor gave it."""
    return _decided_lines(read_undecided(path), encoding)[0]


@dataclass(frozen=True)
class Table:
    name: str
    delimiter: str
    header: list[str]
    rows: list[tuple[int, list[str]]]  # the line in the file, and as many cells as the header has
    guessed: Sequence[str] = ()  # code pages

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def number(self, line: int, cell: str) -> float:
        value = parse_number(cell)
        if value is None:
            raise self.error(line, f"{cell[:40]!r} is not a number")
        return value


def parse_number(text: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    plain = text.strip().replace("−", "-").replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        return None
    return float(plain) if math.isfinite(float(plain)) else None


def _tables(path: Path, is_header: Callable[[list[str]], bool], encoding: str | None) -> Iterator[Table]:
    ways: Iterable[tuple[str, Iterator[_Row]]]
    if path.suffix.lower() in WORKBOOKS:
        ways, guessed = (("", _filled(enumerate(sheet, 1))) for sheet in sheets_of(path, MAX_TABLE_BYTES)), list[str]()
    else:
        text, guessed = _decided_lines(read_undecided(path), encoding)
        ways = ((delimiter, _filled(_rows(text, delimiter))) for delimiter in "\t;,| ")
    for delimiter, rows in ways:
        titles = takewhile(lambda row: row[0] <= _LONGEST_TITLE, rows)
        if header := next((cells for _, cells in titles if is_header(cells)), None):
            yield replace(_table(path.name, delimiter, header, rows), guessed=guessed)
            if delimiter:
                return


def read_tables(
    path: Path, is_header: Callable[[list[str]], bool], expected: str, encoding: str | None = None
) -> list[Table]:
    """What lies below the first row that `is_header` accepts, whatever parts its cells: one for each such sheet."""
    try:
        tables = list(_tables(path, is_header, encoding))
    except csv.Error as error:
        raise InputError(f"{path.name} cannot be read as a table: {error}") from error
    if not tables:
        raise InputError(f"{path.name} has no header row with {expected}")
    return tables


def read_table(path: Path, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    return read_tables(path, is_header, expected)[0]


def _rows(text: str, delimiter: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    is_unbalanced = text.count('"') % 2
    for row in reader:
        if is_unbalanced and any("\n" in cell for cell in row):  # it would swallow the rows below it
            raise csv.Error(f"a quotation mark at or above line {reader.line_num} is not closed")
        yield reader.line_num, row


def _filled(rows: Iterable[_Row]) -> Iterator[_Row]:
    for line, row in rows:
        cells = [_unguarded(cell.replace("\xa0", " ").strip()) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _table(name: str, delimiter: str, header: list[str], rows: Iterable[tuple[int, list[str]]]) -> Table:
    table = Table(name, delimiter, header, [])
    for line, cells in rows:
        if len(cells) > len(header):
            raise table.error(line, f"it has {len(cells)} cells, but the header has {len(header)}")
        if len(table.rows) * len(header) > MAX_TABLE_BYTES // 4:
            raise table.error(line, "the table has too many cells")
        if cells != header:
            table.rows.append((line, cells + [""] * (len(header) - len(cells))))
    return table


def guarded(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], *, for_people: bool = True
) -> None:
    """Tabs in a `.tsv` file, commas in any other. Numbers keep their full precision.

    Excel garbles a µ unless the file starts with a byte-order mark, which some programs take for part of the header.
    """
    encoding = "utf-8"
    if for_people and path.suffix.lower() != ".tsv":
        rows = list(rows)
        is_plain = all(cell.isascii() for row in (header, *rows) for cell in row if isinstance(cell, str))
        encoding = encoding if is_plain else "utf-8-sig"
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",", lineterminator="\n")
        writer.writerow(map(guarded, header))
        writer.writerows(map(guarded, row) for row in rows)
