"""What kind of mark a label speaks of. A spike or a seizure is counted in the report, so it must be named outright."""

import re
from functools import lru_cache

from eegreview.marks.mark import LONGEST_SPIKE_S, MarkKind

_TUH_SEIZURES = "seiz|fnsz|gnsz|spsz|cpsz|absz|tnsz|cnsz|tcsz|atsz|mysz"
_FOREIGN_SEIZURES = "crise|crisis|crisi|aanval|napad|záchvat|приступ|发作|發作|発作|발작"  # only as a whole label
_NAMES: tuple[tuple[MarkKind, str], ...] = (  # within one clause, the first of these that it holds decides
    ("artifact", r"art[ie]fa[ck]t|\bartf\b|артефакт|伪差|伪迹|アーチファクト|(e[ckm]g|muscle|electrode) spike"),
    ("comment", r"vertex|wicket|small sharp|\bposts\b|positive occipital|14 (and|&) 6|benign|lambda|rectus"),
    ("seizure", rf"seizure|\bszs?\b|^sz\d|(?<!inter )\bictal|anfall|\b({_TUH_SEIZURES}|gtcs?|status epilepticus)\b"),
    ("seizure", rf"^({_FOREIGN_SEIZURES})(开始|開始| ?\d*| (foca|g.n.r|ton|part)\w+)$"),
    ("seizure", r"^(a?typical )?absence ?\d*$"),
    ("spike", r"spike|\bsharp ?(and slow )?(wave|transient)|\bsharps\b|^sharp( [a-z]{1,2}\d+)*$|epileptiform"),
    ("spike", r"\b(ieds?|spks?|spsw)\b|inter ?ictal discharges?|^interictal$|^(pointes?|спайк|棘波|尖波|극파)$"),
    ("artifact", r"muscle|movement|chew|blink|\bemg\b|electrode pop|\b(eyem|musc|shiv|elpp|elec)\b"),
    ("comment", r"\beyes?\b|hyperv|\bhv\b|photic|sleep|awake|drows|arous|impedance|spindle|k complex|bckg|background"),
)
# Words that deny or doubt what is named, or only speak about it: before the name, after it, and as the next clause.
_DOUBTS = r"poss(ibl[ey])?|questionable|query|maybe|suspect\w*|unlikely|doubtful|false|"
_DOUBTS += r"functional|psychogenic|pnes|non ?epileptic"
_BEFORE = re.compile(
    rf"\b({_DOUBTS}|no|not|never|nil|w/o|without|den(y|ies|ied)|absence of|kein\w*|pas|sans|r/o|rule out|"
    r"hx|history|for|end|offset)\b|n't\b|\?|\b(non|pseudo|post|pre|peri|anti) ?$"
)
_AFTER = re.compile(
    r"\b(like|free|button|detect(or|ion)s?|alarm|threshold|precautions?|end(e|s|ed)?|offset|stop(s|ped)?|resolved|finished|"
    r"ruled out|excluded|absent|none|not (seen|present))\b|^s? med|^s?(frei|ende)|\b(over|off)$|\?"
)
_DENIAL = re.compile(rf"(no|not|none|nil|0)( (seen|found|present|recorded))?|absent|rejected|\?+|({_DOUBTS})( \w+)?")
_CLAUSES = re.compile(r"[,:;()]|(?<!\b[rw])/|\s[-–]\s|\bthen\b")
# What something came with, before or after is not what is marked.
_ASIDE = re.compile(r"\b(with|before|after|during|since|follow(ing|ed)|between|preceding|prior to|obscured|but)\b.*")


def _clauses(label: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=\w)[-_](?=\w)", " ", label).casefold()
    return [clause for part in _CLAUSES.split(text) if (clause := " ".join(_ASIDE.sub("", part).split()))]


def _first_name(clause: str) -> MarkKind | None:
    for kind, words in _NAMES:
        if match := re.search(words, clause):
            is_denied = _BEFORE.search(clause[: match.start()]) or _AFTER.search(clause[match.end() :])
            return "comment" if is_denied else kind
    return None


@lru_cache(maxsize=4096)
def _named(label: str) -> MarkKind | None:
    if re.match(r"bad(_|$| (segment|epoch|data|signal))", label, re.IGNORECASE):  # MNE's word for it
        return "artifact"
    clauses = _clauses(label)
    for place, clause in enumerate(clauses):
        if (kind := _first_name(clause)) in (None, "comment"):
            continue
        later = clauses[place + 1 :]
        # "Spike (ECG artifact)" and "Spikes (wicket)" say what it really was.
        is_mimic = kind == "spike" and any(re.search(words, one) for one in later for _, words in _NAMES[:2])
        return (
            "comment"
            if is_mimic or any(map(_DENIAL.fullmatch, later)) or "artifact" in later[: kind == "seizure"]
            else kind
        )
    is_known = any(re.search(words, label.casefold()) for _, words in _NAMES) or re.match("(?i)comment|note", label)
    return "comment" if is_known else None


def kind_of(label: str, duration_s: float, unnamed: MarkKind = "comment") -> MarkKind:
    """`unnamed` is for a label that does not tell: a spike only where something else says that these are spikes."""
    kind = _named(label) or unnamed
    return "comment" if kind == "spike" and duration_s > LONGEST_SPIKE_S else kind
