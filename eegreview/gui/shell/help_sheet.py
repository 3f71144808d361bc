"""The sheet of keys, and what the program is."""

import html
from collections.abc import Mapping

from PyQt6.QtWidgets import QDialog, QMessageBox, QTextBrowser, QWidget

from eegreview.common.files import resource
from eegreview.common.version import __version__
from eegreview.gui.kit.widgets import column, sure


def _section(title: str, rows: Mapping[str, str]) -> str:
    lines = (
        f"<tr><td>{html.escape(what)}&nbsp;&nbsp;</td><td><b>{html.escape(how)}</b></td></tr>"
        for what, how in rows.items()
    )
    return f"<h3>{title}</h3><table>{''.join(lines)}</table>"


def show_keys(parent: QWidget, sections: Mapping[str, Mapping[str, str]]) -> None:
    columns, lengths = ["", "", ""], [0, 0, 0]
    for title, rows in sections.items():
        shortest = lengths.index(min(lengths))
        columns[shortest] += _section(title, rows)
        lengths[shortest] += len(rows) + 2
    sheet, dialog = QTextBrowser(), QDialog(parent)
    sure(sheet.document()).setDefaultStyleSheet("td { white-space: nowrap }")
    sheet.setHtml("<table cellspacing=14><tr>" + "".join(f"<td>{text}</td>" for text in columns) + "</tr></table>")
    dialog.setWindowTitle("Keys and mouse")
    dialog.setLayout(column(sheet))
    dialog.resize(1180, 660)
    dialog.show()


def show_about(parent: QWidget) -> None:
    text = (
        f"eegreview {__version__}\n\nEEG review at the scalp and in source space.\n"
        "It is not a certified medical device and has not been clinically validated.\n\n"
        "Free software under the GNU General Public License, version 3, with no warranty."
    )
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About eegreview", text, parent=parent)
    box.setIconPixmap(parent.windowIcon().pixmap(64))
    box.setDetailedText(resource("CREDITS.txt").read_text("utf-8"))
    box.show()
