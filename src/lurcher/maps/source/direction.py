"""Which way an edge goes, where its own attributes say so.

    An arrow between the ends, or yEd's arrowheads      ->, <-, <->, -- and the like
    oneway, directed; bidirectional, twoway, undirected Yes or no, in any usual spelling; -1 for backwards. Beside B,
                                                        F and T mean forwards and backwards
    direction, dir, arrows                              forward, back, both, none or an arrow; 1 and 0 beside a -1
    Type                                                Directed or Undirected, in Gephi's languages

OSMnx's undirected GraphML gets a warning, since its edges no longer say which end is which.
"""

import functools
import re
import unicodedata
from collections.abc import Mapping

FORWARD, BACKWARD, BOTH = "forward", "backward", "both"
ONE_WAY, TWO_WAY, DIRECTION, DIRECTED, KIND, UNCLEAR = range(6)  # the roles of keys; the earlier is believed first

_KEYS = {
    ONE_WAY: r"(?:is)?(?:oneway(?:yn|flag)?|unidirectional|einbahn(?:strasse)?|sensunique|sentidounico|sensounico)",
    TWO_WAY: r"(?:is)?(?:bidirectional|bidirected|bidir|bidi|twoway|2way|bothways|bothdirections|undirected)",
    DIRECTION: r"(?:edge|link|travel|traffic|flow)?(?:direction(?:ality|oftravel)?|dir|arrows?)|richtung|sens|sentido",
    DIRECTED: r"(?:is)?(?:directed|directional|gerichtet|oriente|dirigid[oa]|orientato)",
    KIND: r"(?:edge|link)?(?:type|typ|tipo|tip|tipus|kind|тип|类型|類型|タイプ|種類|유형)",
    UNCLEAR: r".*(?:direct(?:ion|ed)|oneway|twoway|richtung|reversecost|reversible).*|dirflag|\w*traveldir",
}
_ARROWS = {FORWARD: r"[-=–—.]*>+|[→⇒⟶➔➜➡]", BACKWARD: r"<+[-=–—.]*|[←⇐⟵⬅]", BOTH: r"<[-=–—.]*>|[-=–—]+|[↔⇔⟷⇄⇆]"}
# Gephi translates its Type column.
_DIRECTED = (
    "directed|directe|orientee?|dirigee?|dirigid[oa]|direcionad[oa]|orientad[oa]|orientat[oa]?|dirett[oa]|gerichtet|"
    "gericht|orientovan[ya]|skierowan[ya]|iranyitott|yonlu|riktad|(?:ориентирован|направлен|спрямован|орієнтован)\\w*|"
    "有向的?|有向边|방향(?:성|있음)"
)
_WORDS = {
    FORWARD: rf"{_DIRECTED}|oneway|1way|unidirectional|einbahn|sensunique",
    BOTH: rf"(?:un|non|no|nao|nicht|ne|nie|on|o|in|не)(?:{_DIRECTED})|iranyitatlan|yonsuz|无向的?|无向边|無向|무방향|"
    "mutual|twoway|2way|bidirectional|bidirected|bothways|bothdirections|doublesens",
}
_HEADINGS = {
    FORWARD: r"forwards?|fwd|ft|fromto|ab|to|last|positive|indirection",
    BACKWARD: r"backwards?|back|bwd|reversed?|tf|ba|from|first|negative|inoppositedirection",
    BOTH: r"both|b|none|tofrom|beide",
}
_YES, _NO = (
    r"true|1|yes|y|t|x|on|ja|oui|si|sim|wahr|vrai|vero|verdadero",
    r"false|0|no|n|f|off|nein|non|nao|falsch|faux|falso",
)
BLANK = ("", "none", "null", "nan", "na", "n/a")


def plain(text: str) -> str:
    """In lower case, without accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFD", text.casefold())
    return unicodedata.normalize("NFC", re.sub(r"[\W_]", "", re.sub("[\u0300-\u036f]", "", letters)))


@functools.lru_cache(1000)
def role_of(key: str) -> int | None:
    return next((role for role, pattern in _KEYS.items() if re.fullmatch(pattern, plain(key))), None)


@functools.lru_cache(1000)
def arrow(text: str) -> str | None:
    return _first(_ARROWS, text)


def meaning(role: int, word: str, others: set[str]) -> str | None:
    """Of a value in lower case. `others` are all that its key has, which tell one convention from another."""
    word = word.removesuffix(".0")
    bare, is_signed = plain(word), bool({"-1", "-1.0"} & others)
    if role == UNCLEAR or not bare:
        return None if role == UNCLEAR or word == "-" else arrow(word)
    if word == "-1" and role != KIND:
        return BACKWARD if role != TWO_WAY else None
    if role == ONE_WAY and "b" in others and word in ("f", "t"):  # as in extracts of OpenStreetMap
        return FORWARD if word == "f" else BACKWARD
    if role == ONE_WAY and word in ("reversible", "alternating"):
        return BOTH
    if role == DIRECTION and is_signed and word in ("0", "1"):
        return FORWARD if word == "1" else BOTH
    if role in (ONE_WAY, TWO_WAY, DIRECTED) and (is_yes := _first({"yes": _YES, "no": _NO}, bare)):
        return FORWARD if (is_yes == "yes") != (role == TWO_WAY) else BOTH
    if word == "b" and others & {"a", "c"}:  # grades, not "both"
        return None
    return _first(_WORDS, bare) or (_first(_HEADINGS, bare) if role in (ONE_WAY, DIRECTION) else None)


def _first(patterns: Mapping[str, str], text: str) -> str | None:
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, text)), None)


def drawn_arrows(at_tail: str | None, at_head: str | None) -> dict[str, str]:
    """yEd's arrowheads as an attribute. One at the head alone is its default, and so says nothing."""
    if at_tail in (None, "none"):
        return {}
    return {"arrows": BACKWARD if at_head in (None, "none") else BOTH}
