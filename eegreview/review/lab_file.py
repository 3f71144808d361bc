"""A lab's preferences and montages as one file, to be passed from computer to computer."""

import itertools
from dataclasses import asdict, replace
from pathlib import Path

from eegreview.common.files import by_ending, read_versioned, write_versioned
from eegreview.review.preferences import Preferences
from eegreview.review.settings import keep_montage, own_montages, parse_montages

VERSION, ENDING = 1, ".json"


def write_lab(path: Path, preferences: Preferences) -> None:
    by_ending(path, {ENDING: None}, "a lab's file")
    montages = [asdict(montage) for montage in own_montages().values()]
    write_versioned(path, "lab", VERSION, {"preferences": asdict(preferences), "montages": montages})


def adopt_lab(path: Path, taken: set[str]) -> tuple[Preferences, list[str]]:
    """Keep its montages beside the user's own, and return its preferences and the titles that are new.

    None of the user's is replaced: one that differs, or has a name that is `taken`, gets a number.
    """
    preferences, montages = read_versioned(
        path, "lab", VERSION, lambda content: (Preferences.from_json(content["preferences"]), parse_montages(content))
    )
    own, added = own_montages(), []
    for title, montage in montages.items():
        names = (f"{title} {number}" if number > 1 else title for number in itertools.count(1))
        name = next(n for n in names if (own[n].rows == montage.rows if n in own else n not in taken))
        if name not in own:
            own[name] = replace(montage, title=name)
            keep_montage(name, own[name])
            added.append(name)
        if preferences.first_montage == title:
            preferences = replace(preferences, first_montage=name)
    return preferences, added
