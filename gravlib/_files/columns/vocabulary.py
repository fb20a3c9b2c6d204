"""What a column's name says about its role, its unit and its field."""

import re
from dataclasses import dataclass
from functools import lru_cache

from gravlib._files.columns.units import GRADIENT_UNITS, METRES, field_of, fold, split_unit


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


_GRAVITY = _words(
    "g gz dg grav gravity gravimetric microgravity bouguer boug bouger ba cba sba faa fa freeair "
    "iso isostatic og gobs gravite gravimetri yerçekimi schwere gravedad serbesthava "
    "گرانی گرانش بوگه بوگر ثقل هوایآزاد"
)
_MAGNETIC = _words(
    "mag magnetic magnetics magnetometer aeromag magfield tmi tfa tma tf rmi rtp dt δt totalfield "
    "manyetik مغناطیس مغناطیسی"
)
# The first role that shares a word with the name wins, so "gravity_error" is an error.
_ROLES = {
    "error": _words(
        "error errors err sd std stdev stddev stderr sigma σ uncertainty unc deviation "
        "hata sapma belirsizlik خطا خطای"
    ),
    "other": _words(
        "correction corr cor tide drift igrf diurnal instr instrument radar clearance agl depth "
        "date time tilt density normal theoretical regional düzeltme düzeltmesi تصحیح "
        "vel velocity speed rho yoğunluk چگالی rejyonal bölgesel "
        "gradient gradyan گرادیان derivative türev مشتق vd fvd thd tdr analytic gzz tzz"
    ),
    "value": _GRAVITY
    | _MAGNETIC
    | _words(
        "δg anomaly anomalies anom residual value values disturbance anomali anomalisi anomalie "
        "anomalia değer rezidüel آنومالی هنجاری ناهنجاری مقدار"
    ),
    "longitude": _words("lon long lng gpslon gpslong longitude longitud boylam"),
    "latitude": _words("lat gpslat latitude latitud enlem"),
    "distance": _words(
        "distance dist chainage offset distancia mesafe uzaklık فاصله مسافت entfernung"
    ),
    "easting": _words("x xcoord easting eastings east este doğu sağa rechtswert شرقی"),
    "northing": _words("y ycoord northing northings north norte kuzey yukarı hochwert شمالی"),
    "ground": _words("ground dem dtm topography zemin"),
    "upward": _words(
        "z zcoord upward elevation elev height ht orthoht altitude alt rl topo cota "
        "yükseklik kot rakım höhe ارتفاع"
    ),
    "line": _words("line hat خط"),
    "station": _words("station stn sta istasyon nokta ایستگاه"),
}
# Too short or too common to mean anything as part of a longer name.
_WHOLE_NAMES = {
    "e": "easting",
    "n": "northing",
    "h": "upward",
    "pos": "distance",
    "position": "distance",
    "terrain": "other",
    "tc": "other",
    "data": "value",
    "obs": "value",
    "observed": "value",
    "طول جغرافیایی": "longitude",
    "عرض جغرافیایی": "latitude",
}
_WHOLE_NAMES = {fold(name): role for name, role in _WHOLE_NAMES.items()}
_JOINED = re.compile(fold(r"(free|total|serbest|هوای)[ _-](air|field|hava|آزاد)"))
# "Gravity_corr" may be the corrected value, where "Bouguer_corr" is a correction.
_CORRECTED = _words("corr cor igrf")
_MEASURED = _words("g grav gravity mag tmi tf totalfield")
# Grids that are named after a field but hold something else, such as TMI_1VD.
_DERIVED = re.compile(
    r"(?<![a-z])(?:vd|[fs]vd|thd|tdr|d[xyz]|dem|dtm|tilt)(?![a-z])|deriv|gradient|analytic"
)
_DATUM = re.compile(r"(?:wgs|nad|grs|gda|etrs)[ _]?\d+|(?:utm|mga)(?:[ _]?\d+[ns]?(?![a-z]))?")
# Channels of airborne surveys: V_EAST, and B100s for a Bouguer anomaly filtered over 100 s.
_AIRBORNE = {r"^v[ _-](?=east|north)": "velocity ", r"^b(?=\d+s(?![a-z]))": "bouguer "}
# Beside a field's name: its analytic signal, and its slopes
_DERIVED_WORDS = _words("asig ansig tga hg hgm vg hd thg dx dy dz grad")
# A word that names a slope. It is the vertical one, unless a word of _SIDEWAYS is there too.
_SLOPE = re.compile(
    fold(
        r"(?:v|vert|vrt|mag|z)?grad(?:z|ient[es]?|y[ae]n[ti]?|[iy]omet\w+)?|derivative|türevi?"
        r"|f?vd|vg|d?[tbf]?dz|گرادیان|مشتق"
    )
)
_SIDEWAYS = _words(
    "horizontal horiz hor hz h x y east north lateral longitudinal transverse total second "
    "yatay افقی"
)
_NOT_VERTICAL = _words(
    "asig ansig analytic tga hg hgm hd thg thd hgrad gradx grady dx dy tilt tdr svd gzz tzz"
)
_UNDONE = _words("corr corrected removed")  # "tilt corrected" is no tilt
SIDE_WORDS = {
    "lower": _words("bottom bot btm lower unten alt پایین"),
    "upper": _words("top upper oben üst بالا"),
}
_ACCURACY = _words("rms acc accuracy precision")
_PLACE_WORDS = _words("gps gnss rtk local grid map coord coordinate pos position proj station")
_BASE_WORDS = _words("base basemag basestation ref reference baz")
ROLES = tuple(role for role in _ROLES if role not in ("other", "station"))


@dataclass(frozen=True)
class Label:
    """A column's name and what it says; None where it says nothing."""

    name: str
    role: str | None
    unit: str | None
    field: str | None


Column = tuple[int, Label]  # its place in the table, and its label
Roles = dict[str, Column]


def listing(labels: list[Label], most: int = 20) -> str:
    """Column names for a message."""
    names = [repr(it.name[:40]) for it in labels[:most]]
    return ", ".join(names) + (" and more" if len(labels) > most else "")


@lru_cache(maxsize=10_000)
def label(name: str) -> Label:
    """Understand a name such as "Bouguer anomaly (µGal)" or "xWGS84_UTM10N"."""
    rest, unit = split_unit(name)
    if unit is None:
        rest, unit = split_unit(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))
    rest = _JOINED.sub(r"\1\2", _DATUM.sub(" ", rest))
    for short, meaning in _AIRBORNE.items():
        rest = re.sub(short, meaning, rest)
    words = re.findall(r"[^\W\d_]+", rest)
    named = "magnetic" if _MAGNETIC & {*words} else "gravity" if _GRAVITY & {*words} else None
    if "δg" in words:
        named = "gravity"
    role = _role(words, unit)
    if (role == "error" and "%" in name) or (named and _is_derived(words)):
        role = "other"
    is_slope = unit in GRADIENT_UNITS or derivative_in(name, unit) == "vertical"
    if is_slope and role in ("value", None):
        role = "other"
    return Label(name, role, unit, field_of(unit) or named)


def derivative_in(name: str, unit: str | None = None) -> str | None:
    """Whether a name and unit are a "vertical" gradient's, an "other" derivative's, or neither."""
    words = words_in(_JOINED.sub(r"\1\2", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
    if unit == "gradient" or (words & _NOT_VERTICAL and not words & _UNDONE):
        return "other"
    # "Gradiometer top" is one sensor, and "gradient removed" is the field.
    is_named = any(map(_SLOPE.fullmatch, words)) and not side_of(name) and "removed" not in words
    if not (is_named or unit in GRADIENT_UNITS):
        return None
    is_sideways = words & _SIDEWAYS and "vertical" not in words
    return "other" if is_sideways or re.search(r"2 ?vd|2nd|second", fold(name)) else "vertical"


def is_gradient(it: Label) -> bool:
    """Whether a column is named as the vertical gradient of something other than gravity."""
    unit = split_unit(it.name)[1]  # a hint may have replaced it
    kind = derivative_in(it.name, unit if unit in GRADIENT_UNITS else it.unit)
    return kind == "vertical" and it.field != "gravity"


def side_of(name: str) -> str | None:
    """Whether a name is the "lower" or the "upper" sensor's."""
    sides = [side for side, words in SIDE_WORDS.items() if words & words_in(name)]
    return sides[0] if len(sides) == 1 else None


def words_in(name: str) -> set[str]:
    """The folded words of a column's name."""
    return set(re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def strange_words(name: str) -> set[str]:
    """The words of a name that are no role's, unit's or datum's."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    rest = _JOINED.sub(r"\1\2", split_unit(_DATUM.sub(" ", fold(spaced)))[0])
    return set(re.findall(r"[^\W\d_]+", rest)).difference(*_ROLES.values())


def axis_of(name: str) -> str:
    """What an x, y or z belongs to, as "flux" in Flux_X; empty if it is plainly a coordinate."""
    return " ".join(sorted(strange_words(name) - _PLACE_WORDS)) if _has_axis_letter(name) else ""


def _has_axis_letter(name: str) -> bool:
    words = words_in(name)
    return bool(words & {*"xyz"}) and not words & (_ROLES["easting"] | _ROLES["northing"]) - {*"xy"}


def is_base_station(name: str) -> bool:
    """Base_Mag is a base station's record; Mag_minus_base is not."""
    words = strange_words(name) - {"reading", "field", "total"}
    return bool(words) and words <= _BASE_WORDS and label(name).role != "other"


def is_free_air(name: str) -> bool:
    words = words_in(_JOINED.sub(r"\1\2", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))
    return bool(words & _words("faa fa freeair serbesthava هوایآزاد")) and "bouguer" not in words


def _is_derived(words: list[str]) -> bool:
    return bool(_DERIVED_WORDS.intersection(words)) or "as" in (words[0], words[-1])


def fields_named(prose: str) -> set[str]:
    """The fields that a title or a file's name speaks of. Words such as "g" are too weak here."""
    spaced = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", prose))
    if _DERIVED.search(spaced):
        return set()
    words = set(re.findall(r"[^\W\d_]{3,}", _JOINED.sub(r"\1\2", spaced))) - {"iso"}
    fields = {"gravity": _GRAVITY, "magnetic": _MAGNETIC}
    return {field for field, known in fields.items() if words & known}


def _role(words: list[str], unit: str | None) -> str | None:
    """The role that a name's words suggest, as far as its unit allows."""
    words = _telling(words, unit)
    roles = [role for role, known in _ROLES.items() if known.intersection(words)]
    if _ACCURACY.intersection(words) and "value" not in roles and roles:
        return "other"
    if unit in METRES:
        return _role_of_length(words, roles)
    if "error" in roles and "value" not in roles and {"easting", "northing", "upward"} & {*roles}:
        return "other"  # a position's error
    role = roles[0] if roles else _WHOLE_NAMES.get(" ".join(words))
    if field_of(unit) and role not in ("error", "other"):
        return "value"
    if unit == "degree":
        return {"easting": "longitude", "northing": "latitude"}.get(role or "", role)
    return role


def _telling(words: list[str], unit: str | None) -> list[str]:
    """The words, without those that would mislead in this company."""
    misleading: set[str] = set()
    if _MEASURED.intersection(words):
        misleading |= _CORRECTED
    if field_of(unit) or "bouguer" in words:
        misleading |= {"density", "rho"}  # of the reduction
    if {*words} & (_ROLES["easting"] | _ROLES["northing"]) - {"x", "y"}:
        misleading |= {"x", "y"}  # a geodesist's x runs north
    return [word for word in words if word not in misleading]


def _role_of_length(words: list[str], roles: list[str]) -> str | None:
    """A length is no anomaly, angle or anomaly's error. "Station (m)" and "(m)" are distances."""
    if "error" in roles:
        return "other"
    roles = [role for role in roles if role not in ("value", "longitude", "latitude")]
    role = roles[0] if roles else _WHOLE_NAMES.get(" ".join(words))
    return "distance" if not words or role in ("line", "station") else role
