"""Which head a model is in, and how the electrodes sit on it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from eegreview.common.errors import InputError
from eegreview.head.helmet import ORIGIN_MM
from eegreview.head.template import check_skull

HeadKind = Literal["template", "sphere", "forward", "patient"]
LARGEST_SHIFT_MM = 40


@dataclass(frozen=True)
class HeadChoice:
    kind: HeadKind = "template"
    skull_s_per_m: float = 0.0125  # of the sphere
    path: str = ""  # of the forward file or the patient's head
    digest: str = ""  # of the scan in the patient's head, so that another's cannot take its place
    subject: str = ""  # the FreeSurfer folder behind the forward file
    cap_shift_mm: tuple[float, float, float] = (0.0, 0.0, 0.0)  # Cz to the right and forward, and Fpz to the right
    ears_as_taken: bool = False  # even where the scalp's shape speaks against them
    origin_mm: tuple[float, float, float] = ORIGIN_MM  # of the sphere for MEG, in the head frame

    def __post_init__(self) -> None:
        if self.kind not in get_args(HeadKind):
            raise InputError(f"A head is template, sphere, forward or patient, not {self.kind!r}")
        check_skull(self.skull_s_per_m)
        if max(map(abs, self.cap_shift_mm)) > LARGEST_SHIFT_MM:
            raise InputError(f"The electrodes can be shifted by {LARGEST_SHIFT_MM} mm at most")
        if self.kind == "forward" and (any(self.cap_shift_mm) or self.ears_as_taken):
            raise InputError("A forward file has its own electrode positions, which cannot be changed here")

    def for_meg(self) -> str:
        return (
            "a sphere about {:g}, {:g}, {:g} mm in the head frame".format(*self.origin_mm)
            if self.kind == "sphere"
            else str(self)
        )

    def __str__(self) -> str:
        name = {
            "template": "the template head",
            "sphere": f"a four-shell sphere, skull {self.skull_s_per_m:g} S/m",
            "forward": f"the head in {Path(self.path).name}",
            "patient": f"the patient's head in {Path(self.path).name}",
        }[self.kind]
        return name + ", with the electrodes shifted by the reader" * any(self.cap_shift_mm)
