"""Whose recording it is. Every format's details are kept as EDF+ writes them: number, sex, birth and name."""

import re
from dataclasses import dataclass
from datetime import date, datetime

MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_NO_DATE = date(1985, 1, 1)  # what EDF files bear in place of a date that was removed
_SEXES = {"F": "female", "M": "male"}


def _date(text: str) -> date | None:
    match = re.fullmatch(r"(\d\d?)-(\w{3})-(\d{4})", text.upper())
    try:
        return date(int(match[3]), MONTHS.index(match[2]) + 1, int(match[1])) if match else None
    except ValueError:
        return None


def day_text(day: date) -> str:
    """With the month in letters, since countries order the numbers differently."""
    return f"{day.day} {MONTHS[day.month - 1].capitalize()} {day.year}"


def day_of(started: datetime | None) -> date | None:
    return started.date() if started and started.date() != _NO_DATE else None


@dataclass(frozen=True)
class Person:
    name: str = ""
    number: str = ""
    sex: str = ""  # F or M
    born: date | None = None

    @classmethod
    def from_field(cls, text: str) -> "Person":
        """A field that does not follow EDF+ is taken whole as the name."""
        number, sex, born, *name = (words := text.split()) + [""] * (4 - len(words))
        if len(words) < 3 or sex.upper() not in (*_SEXES, "X") or not (born == "X" or _date(born)):
            return cls(" ".join(words) * bool(set(words) - {"X"}))
        known = " ".join(word.replace("_", " ") for word in name if word != "X").strip()
        return cls(known, number * (number != "X"), sex.upper() * (sex.upper() in _SEXES), _date(born))

    @property
    def field(self) -> str:
        born = f"{self.born.day:02}-{MONTHS[self.born.month - 1]}-{self.born.year}" if self.born else ""
        return " ".join("_".join(part.split()) or "X" for part in (self.number, self.sex, born, self.name))

    @property
    def sex_text(self) -> str:
        return _SEXES.get(self.sex, "")

    def age_text(self, day: date | None) -> str:
        """In days, months or years, as suits the age. Empty where the dates give none."""
        if not (self.born and day and self.born <= day):
            return ""
        months = 12 * (day.year - self.born.year) + day.month - self.born.month - (day.day < self.born.day)
        if months < 2:
            return f"{(day - self.born).days} days"
        return f"{months} months" if months < 24 else f"{months // 12} years"
