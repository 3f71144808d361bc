"""Tables as people and spreadsheets save them, and as spreadsheets can safely open them."""

import codecs
import csv
import io
import locale
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegreview.common.errors import InputError
from eegreview.common.files import replacing

MAX_TABLE_BYTES = 64 << 20
_FORMULA = re.compile(r"'*[\s]*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def decode(raw: bytes) -> str:
    """UTF-8 where the bytes are valid as that, else this computer's code page, else the Western Windows one."""
    for encoding in ("utf-8", locale.getencoding(), "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def _refuse_unknown_script(path: Path, raw: bytes, text: str) -> None:
    """Read as Western text, another code page gives runs of accented letters; UTF-8 with a fault gives Ã."""
    if text.encode("cp1252", "replace") == raw and (match := re.search("[\x80-\uffff]{4}|Ã[\x80-\xbf]", text)):
        line = text.count("\n", 0, match.start()) + 1
        raise InputError(f"{path.name}, line {line}: its letters are in an unknown encoding; save it as CSV UTF-8")


def read_text(path: Path) -> str:
    """A small text file in whichever encoding a spreadsheet or editor gave it."""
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
        text = decode(raw)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path.name} is not a text table; from a spreadsheet, save it as CSV")
    return text


@dataclass(frozen=True)
class Table:
    name: str
    delimiter: str
    header: list[str]
    rows: list[tuple[int, list[str]]]  # the line in the file, and as many cells as the header has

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


def read_table(path: Path, is_header: Callable[[list[str]], bool], expected: str) -> Table:
    """The table below the first row that `is_header` accepts, whatever parts its cells."""
    text = read_text(path)
    _refuse_unknown_script(path, path.read_bytes(), text)
    try:
        for delimiter in "\t;,| ":
            rows = _rows(text, delimiter)
            for line, header in rows:
                if is_header(header):
                    return _table(path.name, delimiter, header, rows)
                if line > 30:
                    break
    except csv.Error as error:
        raise InputError(f"{path.name} cannot be read as a table: {error}") from error
    raise InputError(f"{path.name} has no header row with {expected}")


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    is_unbalanced = text.count('"') % 2
    for row in reader:
        if is_unbalanced and any("\n" in cell for cell in row):  # it would swallow the rows below it
            raise csv.Error(f"a quotation mark at or above line {reader.line_num} is not closed")
        cells = [_unguarded(cell.replace("\xa0", " ").strip()) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield reader.line_num, cells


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


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Tabs in a `.tsv` file, commas in any other. Numbers keep their full precision."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t" if path.suffix.lower() == ".tsv" else ",", lineterminator="\n")
        writer.writerow(map(guarded, header))
        writer.writerows(map(guarded, row) for row in rows)
