"""Text whose code page the file does not state."""

import codecs
import locale
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from eegreview.common.errors import InputError

CODE_PAGES = {  # the first of two that fit equally well is taken
    "cp1252": "Western European", "cp1250": "Central European", "cp1251": "Cyrillic", "gbk": "Simplified Chinese (GBK)",
    "cp932": "Japanese (Shift-JIS)", "cp949": "Korean", "cp950": "Traditional Chinese (Big5)", "cp1254": "Turkish",
    "cp1253": "Greek", "cp1255": "Hebrew", "cp1256": "Arabic", "cp1257": "Baltic", "cp866": "Cyrillic (DOS)",
    "koi8-r": "Cyrillic (KOI8)",
}  # fmt: skip
# A note has too few letters for the library's statistics alone. These add what is usual in each script: the
# alphabets of a code page's languages, or the range of codes in which it keeps its everyday characters.
_ALPHABETS = {
    "cp1252": ("äöüß", "àâçéèêëîïôûùœ", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù", "åäöé", "æøåé"),
    "cp1250": ("áčďéěíňóřšťúůýžäôľĺŕ", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâi̇",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_EVERYDAY = {
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x97].|\x98[\x40-\x72]",
    "cp949": rb"[\xa1\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc5].",
}
_CLINICAL = re.compile(
    "приступ|глаз|спайк|волн|артефакт|发作|癫痫|棘波|尖波|睁眼|闭眼|伪差|発作|開眼|閉眼|ｽﾊﾟｲｸ|ｱｰﾁﾌ|睡眠|發作|睜眼|발작|극파|수면|눈|환자|호흡|자극|"
    "záchvat|napad|roham|nöbet|göz|κρίσ|μάτια|התקף|עיניים|نوبة|تشنج",
    re.IGNORECASE,
)
_SYMBOLS = "µ°±–—‘’“”„…€×·«»§\xa0"
_LONGEST_SAMPLE, _LETTERS_PER_FAULT = 20_000, 5
_ODD_ONE_OUT = 0.35  # a text that another code page fits so much better is not in the file's usual one


def code_page(name: str) -> str:
    try:
        b"a".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError) as error:
        raise InputError(f"{name!r} is not a code page; try one of {', '.join(CODE_PAGES)}") from error


def undecided(raw: bytes) -> str:
    """Text that keeps any bytes which are not UTF-8, until `decided` has seen all of a file's texts."""
    return raw.decode("utf-8", "surrogateescape")


def _as_utf8(raw: bytes) -> str | None:
    """A field of fixed length may end inside a letter, and one stray byte makes no other code page."""
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(raw)
    except UnicodeDecodeError:
        text = raw.decode("utf-8", "replace")
        return text if sum(not c.isascii() for c in text) > _LETTERS_PER_FAULT * text.count("\ufffd") else None
    return text if len(text.encode()) == len(raw) or len(text.encode()) > len(text) + 2 else None


def _usual_share(text: str, page: str) -> float:
    """Of the characters beyond ASCII."""
    special = [c for c in text if not c.isascii()]
    if page in _EVERYDAY:
        usual = sum(bool(re.fullmatch(_EVERYDAY[page], c.encode(page, "replace"), re.DOTALL)) for c in special)
        # Hangul's codes all lie among those of Chinese, of which a long text would also use others.
        hangul = 0.2 * (page == "cp949" and usual == len(special) > 4)
        return (
            usual / len(special)
            + hangul
            - 0.3 * (len(special) == 1)
            - 0.5 * bool(re.search(r"[a-z][^\0-\x7f][a-z]", text))
        )
    words, usual = [word for word in re.findall(r"[^\W\d_µ]+", text) if not word.isascii()], 0
    alphabets = _ALPHABETS.get(page, ())
    for alphabet in alphabets or ("",):
        count = sum(c in _SYMBOLS for c in special)
        for word in (w for w in words if w.islower() or w.isupper() or w.istitle() or w.lower() == w.upper()):
            own = [c for c in word if not c.isascii()]
            if not alphabets:  # another script is not mixed with Latin letters
                count += len(own) * (len(own) == len(word) and len({unicodedata.name(c)[:5] for c in own}) == 1)
            elif len(word) <= 2 or len(own) < 0.7 * len(word):
                count += sum(c.lower() in alphabet for c in own)
        usual = max(usual, count)
    return usual / len(special) * (1 if alphabets or not text.isupper() else 0.97)


@lru_cache(maxsize=4096)
def _fits(raw: bytes, local: str) -> dict[str, float]:
    """About 1 for a code page in which the bytes read well."""
    from charset_normalizer import from_bytes

    fits = {}
    for place, page in enumerate(CODE_PAGES):
        try:
            text = codecs.getincrementaldecoder(page)().decode(raw)
        except UnicodeDecodeError:
            continue
        if not text.isascii():
            match = from_bytes(raw, cp_isolation=[page], threshold=9).best()
            judged = 0.3 * match.coherence - 0.3 * min(1, match.chaos) if match else -0.2
            known = 1.2 * bool(_CLINICAL.search(text)) + 0.2 * (codecs.lookup(page).name == local)
            fits[page] = _usual_share(text, page) + judged + known + 0.15 * (not place) - 0.01 * place
    return fits or {"cp1252": 0.0}


def decided(texts: Iterable[str], chosen: str | None = None) -> tuple[dict[str, str], list[str]]:
    """What each `undecided` text says, where it was in doubt; and the code pages that had to be guessed."""
    raws = {text: text.encode("utf-8", "surrogateescape") for text in texts if not text.isascii()}
    if chosen:
        return {text: raw.decode(chosen, "replace") for text, raw in raws.items()}, []
    result = {text: read for text, raw in raws.items() if (read := _as_utf8(raw)) is not None}
    if not (raws := {text: raw for text, raw in raws.items() if text not in result}):
        return result, []
    local = codecs.lookup(locale.getencoding()).name
    fits = {text: _fits(raw[:_LONGEST_SAMPLE], local) for text, raw in list(raws.items())[:200]}
    usual, pages = max(CODE_PAGES, key=lambda page: sum(fit.get(page, -1) for fit in fits.values())), {}
    for text, raw in raws.items():
        fit = fits.get(text, {usual: 0.0})
        page = usual if fit.get(usual, -9) > max(fit.values()) - _ODD_ONE_OUT else max(fit, key=fit.__getitem__)
        result[text], pages[page] = raw.decode(page, "replace"), True
    return result, list(pages)


def decode(raw: bytes) -> str:
    text = undecided(raw)
    return decided([text])[0].get(text, text)


def guess_warning(what: str, pages: Iterable[str]) -> str:
    names = ", ".join(CODE_PAGES[page] for page in pages)
    return f"{what} not in UTF-8, and the code page is a guess: {names}." if names else ""
