"""A recorded channel, and the units that its values come in."""

import unicodedata
from dataclasses import dataclass, field
from typing import Literal

from eegreview.common.text import decode
from eegreview.head.helmet import Helmet
from eegreview.head.positions import Digitised

Kind = Literal["eeg", "intracranial", "meg", "ecg", "eog", "emg", "resp", "trigger", "other"]

MICROVOLT, FEMTOTESLA, FEMTOTESLA_PER_CM = "µV", "fT", "fT/cm"
MICROVOLTS_PER = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
# Micro signs as code pages and their mix-ups leave them: DOS, Shift-JIS, GBK, UTF-8 read as Latin-1, or lost.
_MICRO = ("μ", "micro", "mikro", "mc", "мк", "æ", "ƒê", "¦ì", "âμ", "î1⁄4", "?", "\ufffd", "\\u00b5")
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "м": "mV", "n": "nV", "nano": "nV", "u": "uV"}
_PREFIXES |= dict.fromkeys(_MICRO, "uV")


@dataclass(frozen=True)
class Channel:
    label: str  # as in the file
    name: str  # unique in the recording: the electrode where there is one
    kind: Kind
    rate_hz: float
    unit: str = MICROVOLT  # of the values that we hand out
    stated_unit: str = "uV"  # the key of MICROVOLTS_PER that the file's values were taken to be in
    electrode: str | None = None
    inputs: tuple[str, str] | None = None  # the channel is the first less the second
    direction: tuple[float, float, float] | None = None  # on the standard sphere, where it was measured
    digitised: Digitised | None = None  # the measurement itself
    step: float | None = None  # of one digit, in EDF and BDF
    hardware: str = ""  # the amplifier's filters, as the file gives them
    reference: str = ""  # where the file states it outside the label
    contact: tuple[str, int] | None = None  # the shaft or strip and the number, of an intracranial one
    helmet: Helmet | None = field(default=None, repr=False)  # that a MEG sensor is part of

    @property
    def is_voltage(self) -> bool:
        return self.unit == MICROVOLT

    @property
    def is_wave(self) -> bool:
        """Whether it may be filtered and interpolated, as a trigger code or a saturation may not."""
        return self.unit in (MICROVOLT, FEMTOTESLA, FEMTOTESLA_PER_CM)


def voltage_unit(text: str) -> str | None:
    """The key of MICROVOLTS_PER for any spelling of a voltage unit, or None."""
    plain = "".join(c for c in unicodedata.normalize("NFKC", text).casefold() if c not in " \0[]().-_")
    for volt in ("volts", "volt", "v", "в"):
        if plain.endswith(volt):
            return _PREFIXES.get(plain.removesuffix(volt))
    return None


def unit_text(raw: bytes) -> str:
    """A lone micro sign must not be read in the computer's own code page, in which it may be half a letter."""
    texts = (raw.decode(page, "replace").strip() for page in ("utf-8", "cp1252", "cp1251"))
    return next((text for text in texts if voltage_unit(text)), None) or decode(raw).strip()


def plain_ascii(text: str) -> str:
    """For headers that allow nothing else."""
    letters = (c for c in unicodedata.normalize("NFKD", text.replace("µ", "u")) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "_" for c in letters)
