"""Files of different patients are never joined."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from eegreview.common.errors import InputError, listed
from eegreview.recording.person import Person, day_text
from eegreview.recording.recording import Recording

_NOBODY = {"", "x", "anonymous", "anonymized", "anonymised", "anon", "unknown", "name no", "noname", "none"}


def _plain(text: str) -> str:
    """Exports differ in case, accents, commas and the order of names."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    words = " ".join(sorted(re.findall(r"[^\W_]+", letters.casefold())))
    return words * (words not in _NOBODY)


_FACTS: dict[str, Callable[[Person], str]] = {
    "name": lambda person: person.name,
    "number": lambda person: person.number,
    "date of birth": lambda person: day_text(person.born) if person.born else "",
    "sex": lambda person: person.sex_text,
}


def _key(fact: str, text: str) -> str:
    """The parts of a number keep their order."""
    return re.sub(r"[\W_]+", " ", text.casefold()).strip() if fact == "number" and _plain(text) else _plain(text)


def _difference(fact: str, people: Sequence[tuple[str, Person]]) -> str:
    groups: dict[str, tuple[str, list[str]]] = {}
    for file, person in people:
        if key := _key(fact, text := _FACTS[fact](person)):
            groups.setdefault(key, (text, []))[1].append(file)
    versions = [f"{text} in {listed(files, 3)}" for text, files in sorted(groups.values(), key=lambda g: len(g[1]))]
    return f"the {fact} is {' but '.join(versions[:4])}{' and so on' * (len(versions) > 4)}" * (len(versions) > 1)


def require_one_patient(recordings: Sequence[Recording]) -> list[str]:
    """Returns a notice where the files cannot show that they are of one."""
    people = [(recording.path.name, recording.person) for recording in recordings]
    if differences := [text for fact in _FACTS if (text := _difference(fact, people))]:
        raise InputError(f"These files are of different patients, and are not joined: {'; '.join(differences)}")
    named = [{file for file, person in people if _plain(_FACTS[fact](person))} for fact in ("name", "number")]
    unproven = [file for file, _ in people if file not in max(named, key=len)]
    if len(people) < 2 or not unproven:
        return []
    if not any(named):
        return ["The files name no patient. They are joined, so make sure that they are all of one."]
    return [f"The patient is not named as in the rest in {listed(unproven, 4)}, which is joined all the same."]
