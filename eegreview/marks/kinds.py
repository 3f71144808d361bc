"""What kind of mark a label speaks of. A spike or a seizure is counted in the report, so it must be named outright."""

import re
from collections.abc import Iterator
from functools import lru_cache

from eegreview.marks.mark import LONGEST_SPIKE_S, MarkKind

_TUH_SEIZURES = "seiz|fnsz|gnsz|spsz|cpsz|absz|tnsz|cnsz|tcsz|atsz|mysz"
_NAMES: tuple[tuple[MarkKind, str], ...] = (  # within one clause, the first of these that it holds decides
    ("artifact", r"art[ie]fa[ck]t|\bartf\b|артефакт|伪差|伪迹|アーチファクト"),
    ("comment", r"vertex|wicket|small sharp|\bposts\b|benign|lambda|rectus|spindle|k complex|\bbckg\b|background"),
    ("seizure", rf"seizure|\bszs?\b|^sz\d|\bictal|anfall|\b({_TUH_SEIZURES})\b"),
    ("seizure", r"^(crise|crisis|crisi|aanval|napad|záchvat|приступ|发作|發作|発作|발작|absence)(开始|開始| ?\d*)$"),
    ("spike", r"spike|sharp ?(and slow )?(wave|transient)|^sharps?$|epileptiform|\bieds?\b|\bspks?\b|\bspsw\b"),
    ("spike", r"inter ?ictal( discharges?)?$|^(pointes?|спайк|棘波|尖波|극파)$"),
    ("artifact", r"muscle|movement|chew|blink|\bemg\b|electrode pop|\b(eyem|musc|shiv|elpp|elec)\b"),
    ("comment", r"\beyes?\b|hyperv|\bhv\b|photic|sleep|awake|drows|arous|impedance"),
)
# A clause with one of these denies or doubts what it names, or only speaks about it.
_NOT_SO = re.compile(
    r"\b(no|not|non|none|never|without|kein\w*|nicht|pas|sans|free|absent|false|negative|r/o|rule out|exclude\w*|like|"
    r"possibl[ey]|questionable|query|maybe|suspect\w*|unlikely|doubtful|functional|button|detect(or|ion)s?|alarm|"
    r"threshold|history|precautions?|medications?|end(s|ed)?|offset|stop(s|ped)?|over|off|"
    r"(post|pre|peri|anti) ?(ictal|seizure))\b|"
    r"n't\b|\?|pseudo|psychogen|non ?epilep"
)
_OVER_A_REGION = re.compile(r"\bover (?=\w)")
_CLAUSES = re.compile(r"[,:;()]|(?<!\br)/|\s[-–]\s|\b(?:with|then|and then|followed by)\b")
_ASIDE = re.compile(r"\b(before|after|during|since|following|between|preceding|prior to|without|but)\b.*")
_DENIAL = re.compile(r"(no|not|none|false( \w+)?|\?+|unlikely|rejected|(probably |likely )?(an )?art[ie]fact)")


def _clauses(label: str) -> Iterator[str]:
    text = _OVER_A_REGION.sub(" ", re.sub(r"(?<=\w)[-_](?=\w)", " ", label.casefold()))
    for clause in _CLAUSES.split(text):
        # What something happened before or after is not what is marked.
        if clause := " ".join(_ASIDE.sub("", clause).split()):
            yield clause


@lru_cache(maxsize=4096)
def _named(label: str) -> MarkKind | None:
    if re.match(r"bad(_|$| (segment|epoch|data|signal))", label, re.IGNORECASE):  # MNE's word for it
        return "artifact"
    clauses, kind = list(_clauses(label)), None
    for place, clause in enumerate(clauses):
        kind = next((kind for kind, words in _NAMES if re.search(words, clause)), None)
        is_denied = _NOT_SO.search(re.sub(r"\blike\b", "", clause) if kind == "artifact" else clause)
        if kind and (is_denied or any(map(_DENIAL.fullmatch, clauses[place + 1 :] if kind != "artifact" else ()))):
            return "comment"
        if kind not in (None, "comment") or (kind and place == len(clauses) - 1):
            return kind
    return (
        "comment"
        if any(re.search(words, label.casefold()) for _, words in _NAMES)
        or re.match("comment|note", label, re.IGNORECASE)
        else None
    )


def kind_of(label: str, duration_s: float, unnamed: MarkKind = "comment") -> MarkKind:
    """`unnamed` is for a label that does not tell: a spike only where something else says that these are spikes."""
    kind = _named(label) or unnamed
    return "comment" if kind == "spike" and duration_s > LONGEST_SPIKE_S else kind
