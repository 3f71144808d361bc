"""Writes keys.md, and the list of arguments in commands.md, from the program's own tables."""

import os
from pathlib import Path

from eegreview.cli.main import COMMANDS, parser_for
from eegreview.gui.shell.actions import key_rows

DOCS = Path(__file__).parent
_ARGUMENTS = "## Arguments\n"


def keys() -> str:
    text = "# Keys and mouse\n\nF1 shows the same in the window.\n"
    for title, rows in key_rows().items():
        lines = (f"| {what} | {how.replace('; ', ' or ')} |\n" for what, how in rows.items())
        text += f"\n## {title}\n\n| To | Use |\n|---|---|\n{''.join(lines)}" * bool(rows)
    return text


def commands() -> str:
    os.environ["NO_COLOR"] = "1"
    text = (DOCS / "commands.md").read_text("utf-8").partition(_ARGUMENTS)[0] + _ARGUMENTS
    text += "\n`eegreview COMMAND --help` explains each. CORRECTIONS stands for the eight options listed above.\n\n"
    corrections = "[--bad NAME [NAME ...]] [--unit UNIT] [--invert] [--positions F] [--axes RAS]"
    corrections += " [--keep NAME [NAME ...]] [--no-check] [--encoding PAGE]"
    for name, summary in COMMANDS.items():
        usage = " ".join(parser_for(name).format_usage().split()[2:]).replace(" [-h]", "")
        text += f"- {summary[0].upper()}{summary[1:]}:\n  `{usage.replace(corrections, '[CORRECTIONS]')}`\n"
    return text


PAGES = {"keys.md": keys, "commands.md": commands}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (DOCS / page).write_text(make(), "utf-8")
