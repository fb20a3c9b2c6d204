"""Units as people write them, and their size in metres, mGal and nT."""

import re
import unicodedata

METRES = {
    "m": 1.0,
    "km": 1000.0,
    "ft": 0.3048,
    "cm": 0.01,
    "mm": 0.001,
    "in": 0.0254,
    "yd": 0.9144,
    "mi": 1609.344,
}
MGAL = {"mGal": 1.0, "µGal": 1e-3, "g.u.": 0.1, "µm/s²": 0.1, "nm/s²": 1e-4, "m/s²": 1e5}
NANOTESLA = {"nT": 1.0, "pT": 1e-3, "µT": 1e3}
VALUE_UNITS = MGAL | NANOTESLA
GRADIENT_UNITS = {  # in nT/m
    f"{field}/{length}": NANOTESLA[field] / METRES[length]
    for field in NANOTESLA
    for length in ("m", "ft", "cm", "km")
}
FIELD_UNIT = {"gravity": "mGal", "magnetic": "nT"}

_METRE = r"m(?:et(?:er|re)s?)?"
_SECOND = r"s(?:ec(?:ond)?s?)?"
_PER = r"(?: ?/ ?|[ _]per[ _])"
_PER_S2 = (
    rf"(?:[ _/.*·]*(?:per[ _])?{_SECOND}(?:(?:\^|\*\*)?-?2|[ _]squared|{_PER}{_SECOND})"
    rf"|{_PER}square[ _]{_SECOND})"
)
_OF_A_FIELD = r"(?:[npu]t|(?:nano|pico|micro)[ _-]?teslas?|gamm?as?|(?:[mu]|milli|micro)?gals?)"
_DIVISOR = rf"(?:(?:[kc]|kilo|centi)?{_METRE}|ft|f[eo]{{2}}t|{_SECOND}|min|hr?|hour|day|yr|year)"
_TEN_TO_MINUS = r"(?:[x×] ?)?(?:10(?:\^|\*\*)?|1e)-0?%d[ _*·]*" + _METRE + _PER_S2
# A factor beside a unit, as in "mGal x 100" and "(0.01 mGal)"
_POWER = r"(?:10+|0[.,]0*1|(?:10\^|1e)-?\d+|10-\d+)(?![\d.])"
_FACTOR = re.compile(rf"(?:(?<![a-z])x|[×*/]) ?{_POWER}|[(\[] ?{_POWER}")
_PARTS = {
    "nT": r"nt|nano[ _-]?teslas?|gamm?as?",
    "pT": r"pt|pico[ _-]?teslas?",
    "µT": r"ut|micro[ _-]?teslas?",
    "m": _METRE,
    "ft": r"ft|f[eo]{2}t",
    "cm": f"(?:c|centi){_METRE}",
    "km": f"(?:k|kilo){_METRE}",
}


def _gradient_spelling(unit: str) -> str:
    """As nT/m, nT m-1 or a final _nT_m, but not a second derivative's nT/m^2 or nT/m/m."""
    field, length = (f"(?:{_PARTS[part]})" for part in unit.split("/"))
    divided = rf"{_PER}{length}(?!\^|\*\*|{_PER})"
    return rf"{field}(?:{divided}|[ .*·]{length}(?:\^|\*\*)?-1|_{length}$)"


# Matched against folded text, in this order: "m/s2" must be tried before "m".
_SPELLINGS = {
    **{unit: _gradient_spelling(unit) for unit in GRADIENT_UNITS},
    "gradient": rf"{_OF_A_FIELD}(?:{_PER}{_DIVISOR}\d?|[ .*·]{_DIVISOR}(?:\^|\*\*)?-\d)|eotvos",
    "µm/s²": "(?:u|micro[ _-]?)" + _METRE + _PER_S2 + "|" + _TEN_TO_MINUS % 6,
    "nm/s²": "n(?:ano[ _-]?)?" + _METRE + _PER_S2,
    "µGal": r"(?:u|mi[ck]ro)[ _-]?gals?|میکرو ?گال|" + _TEN_TO_MINUS % 8,
    "mGal": r"mgals?|mill?i[ _-]?gals?|میلی ?گال|" + _TEN_TO_MINUS % 5,
    "m/s²": _METRE + _PER_S2,
    "g.u.": r"g\.?u\.?|gravity[ _]units?",
    # Most often a µ lost to a wrong code page; else tesla, milligauss or oersted
    "unclear": r"\w?gals?|(?<=[(\[])(?:t|mg|oe|teslas?|gauss)(?=[)\]])|(?:[cmk]|centi|milli)"
    + _METRE
    + _PER_S2,
    "nT": r"nt|nano[ _-]?teslas?|gamm?as?|نانو ?تسلا",
    "pT": r"picoteslas?|(?<=[(\[_])pt",
    "µT": r"microteslas?|(?<=[(\[_])ut",
    "km": r"kms?|kilomet(?:er|re)s?|کیلومتر",
    "cm": r"cm|centimet(?:er|re)s?",
    "mm": r"(?<=[(\[_])mm(?![:/.-])|millimet(?:er|re)s?",
    "yd": r"yds?|(?<=[(\[_])yards?",
    "mi": r"mi|miles?",
    "in": r"(?<=[(\[_])in(?=[)\]]|$)|inch(?:es)?",
    "ft": r"(?:us)?ft(?:us|bg[sl]|bls|a?msl|asl)?|feet|foot",
    "m": r"m(?:bg[sl]|a(?:m?sl|od|hd))?|met(?:er|re)s?|متر",
    "degree": r"deg|degrees?|derece|درجه|°",
}
_PATTERNS = {
    unit: re.compile(rf"(?<![^\W\d_])(?:{spelling})(?![^\W_])")
    for unit, spelling in _SPELLINGS.items()
}
# Lengths that are seldom met, and a word in brackets that is short or plural, as a unit is
_STRANGE = re.compile(
    r"(?<![A-Za-z])(?i:dm|nmi|fathoms?|furlongs?|chains|links|rods|hands|paces|cubits?)(?![A-Za-z])"
    r"|[(\[](?!a?m?sl|a[oh]d|bg[sl]|dd|dms|dem|north|east|gps|gnss|grid|map|mean|obs|raw|rtk|utm"
    r"|west|wgs|axis)(?:[a-z]{2,4}|[a-z]+s)[)\]]"
)
_LOOKALIKES = str.maketrans("μıيىك\u200c−", "uiییک -")


def fold(text: str) -> str:
    """Lower case without accents, so that one spelling matches every way of typing it."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_LOOKALIKES)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def split_unit(text: str) -> tuple[str, str | None]:
    """The folded text without its unit, and the unit's standard name if it has one."""
    folded = fold(text)
    for unit, pattern in _PATTERNS.items():
        if pattern.search(folded):
            rest = pattern.sub(" ", folded)
            return (_FACTOR.sub(" ", rest), "multiple") if _FACTOR.search(rest) else (rest, unit)
    return folded, None


def parse_unit(text: str) -> str | None:
    """The standard name of a text that is a unit and nothing else."""
    rest, unit = split_unit(f"({text})")
    return None if re.search(r"\w", rest) else unit


def units_mentioned(prose: str) -> set[str]:
    """Units that a title declares ("distances in km"), not those of a quantity ("5 km north")."""
    folded = re.sub(r"\d ?[^\W\d]+", " ", fold(prose))
    return {unit for unit, pattern in _PATTERNS.items() if pattern.search(folded)}


def field_of(unit: str | None) -> str | None:
    """The field that is measured in this unit."""
    if unit in NANOTESLA or unit in GRADIENT_UNITS:
        return "magnetic"
    return "gravity" if unit in MGAL else None


def has_strange_unit(name: str) -> bool:
    """Whether a name seems to state a unit, though none that is known."""
    return split_unit(name)[1] in (None, "unclear") and bool(_STRANGE.search(name))
