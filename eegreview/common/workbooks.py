"""A spreadsheet's cells as the text that a CSV of it would hold."""

import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

from eegreview.common.errors import InputError, describe

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_CELLS = 16_000_000


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime | time):
        return cell.isoformat().replace("T", " ")
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _unpacked_bytes(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def sheets_of(path: Path, most_bytes: int) -> list[list[list[str]]]:
    from python_calamine import CalamineWorkbook

    path.stat()
    try:
        if _unpacked_bytes(path) > most_bytes:
            raise ValueError(f"it is larger than the limit of {most_bytes >> 20} MB for a table")
        with CalamineWorkbook.from_path(path) as book:
            sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
            if any((end[0] + 1) * (end[1] + 1) > _MOST_CELLS for sheet in sheets if (end := sheet.end)):
                raise ValueError("it has too many cells")
            return [[list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)] for sheet in sheets]
    except Exception as error:  # the library fails in many ways on a damaged file
        raise InputError(f"{path.name} cannot be read as a spreadsheet: {describe(error)[:120]}") from error
