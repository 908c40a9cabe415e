"""The channels of one scan, such as absorbance, reference and dark, known by their names."""

import re
from collections.abc import Sequence
from enum import IntEnum
from unicodedata import normalize

from algorithms.base.errors import quote, quote_list
from service.readers.naming import position_of


class Role(IntEnum):
    """The most processed first."""

    RATIO = 0  # of the sample to a reference, or its logarithm
    CORRECTED = 1
    SAMPLE = 2
    REFERENCE = 3
    DARK = 4
    AUXILIARY = 5


# The first that any word of a name fits decides, so "Dark subtracted" is not the dark.
_WORDS = [
    (Role.AUXILIARY, r"error|err|std|stdev|sd|sigma|noise|uncertainty|flags?|ht|voltage|fit"),
    (Role.RATIO, r"abs|absorb\w*|absorption|extinction|reflect\w*|refl|transmi\w*|trans|tr"),
    (Role.RATIO, r"processed|ratio|kubelka|munk|cd|extinktion|reflexion|réflect\w*"),
    (Role.CORRECTED, r"subtracted|substracted|corrected|calibrated|net"),
    (Role.REFERENCE, r"ref|reference|white|wr|background|bkg|bg|baseline|lamp"),
    (Role.REFERENCE, r"blank|referenz|weiss|hintergrund|référence|referencia|blanco?"),
    (Role.DARK, r"dark|black|dunkel|noir|obscurité|oscuro"),
    (Role.SAMPLE, r"probe|intensität|[eé]chantillon|muestra"),
    (Role.SAMPLE, r"sample|target|tgt|scope|raw|intensity|counts?|signal|dn|rad|radiance|irrad\w*"),
]
_FILLER = re.compile(r"data|spectr(um|a)|norm|normali[sz]ed|for|single|beam|channel|current|value")
_RATIOS = re.compile(r"% ?[tr]\b|\b[tr] ?%|tgt\W*/\W*ref|log ?\(?1/r")
# Units and "#1", but not "(Ref.)" or "(Target)".
_ASIDE = re.compile(r"[(\[](?!ref|target|dark)[^()\[\]]*[)\]]|#1\b")
_OCEAN = {"D": Role.DARK, "R": Role.REFERENCE, "S": Role.SAMPLE, "P": Role.RATIO}


def find_roles(names: Sequence[str]) -> list[Role] | None:
    """Each name's role, if these are the channels of one scan and not samples."""
    if not 1 < len(names) <= 20:
        return None
    if "D" in names and "S" in names and set(names) <= set(_OCEAN):
        return [_OCEAN[name] for name in names]
    roles = [_role(name) for name in names]
    known = [role for role in roles if role is not None]
    if len(set(names)) < len(names) or len(known) < max(2, 0.75 * len(names)):
        return None
    return [Role.AUXILIARY if role is None else role for role in roles]


def _role(name: str) -> Role | None:
    """None if a word is foreign, as in "Sample 2" or "Absorbance of rye"."""
    text = normalize("NFKC", name[:200]).casefold()
    if _RATIOS.search(text) and len(text) < 16:
        return Role.RATIO
    words = [w for w in re.findall(r"[^\W_]+", _ASIDE.sub(" ", text)) if not _FILLER.fullmatch(w)]
    ranks = [
        next((k for k, (_, pattern) in enumerate(_WORDS) if re.fullmatch(pattern, word)), -1)
        for word in words
    ]
    return None if not ranks or min(ranks) < 0 else _WORDS[min(ranks)][0]


def choose_channel(names: Sequence[str], best: int, given: str | None) -> tuple[int, list[str]]:
    """The channel that is given, or else the best, with a warning that says so."""
    if given is not None:
        return position_of(names, given, "channel", "channel"), []
    others = [name for k, name in enumerate(names) if k != best]
    if not others:
        return best, []
    return best, [
        f"The channel {quote(names[best])} was read, and not {quote_list(others, 10)}. The option "
        "`channel` chooses another."
    ]
