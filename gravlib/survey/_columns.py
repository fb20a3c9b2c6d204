"""What a column's name says about its role, its unit and its field."""

import re
from dataclasses import dataclass

from gravlib.survey._units import METRES, field_of, fold, split_unit


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


_GRAVITY = _words(
    "g gz dg grav gravity gravimetric microgravity bouguer boug bouger ba cba sba faa fa freeair "
    "iso isostatic og gobs gravite gravimetri yerçekimi schwere gravedad گرانی گرانش بوگه بوگر ثقل"
)
_MAGNETIC = _words(
    "mag magnetic magnetics magnetometer aeromag tmi tfa tma tf rmi rtp dt δt totalfield "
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
        "vel velocity speed"
    ),
    "value": _GRAVITY
    | _MAGNETIC
    | _words(
        "δg anomaly anomalies anom residual value values disturbance anomali anomalisi anomalie "
        "anomalia değer rezidüel آنومالی هنجاری ناهنجاری مقدار"
    ),
    "longitude": _words("lon long lng longitude longitud boylam"),
    "latitude": _words("lat latitude latitud enlem"),
    "distance": _words(
        "distance dist chainage offset distancia mesafe uzaklık فاصله مسافت entfernung"
    ),
    "easting": _words("x easting eastings east doğu sağa rechtswert شرقی"),
    "northing": _words("y northing northings north kuzey yukarı hochwert شمالی"),
    "ground": _words("ground dem dtm topography zemin"),
    "upward": _words(
        "z upward elevation elev height altitude alt rl topo yükseklik kot rakım höhe ارتفاع"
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
    "data": "value",
    "obs": "value",
    "observed": "value",
    "طول جغرافیایی": "longitude",
    "عرض جغرافیایی": "latitude",
}
_WHOLE_NAMES = {fold(name): role for name, role in _WHOLE_NAMES.items()}
_JOINED = re.compile(r"(free|total)[ _-](air|field)")
# Grids that are named after a field but hold something else, such as TMI_1VD.
_DERIVED = re.compile(
    r"(?<![a-z])(?:vd|[fs]vd|thd|tdr|d[xyz]|dem|dtm|tilt)(?![a-z])|deriv|gradient|analytic"
)
_DATUM = re.compile(r"(?:wgs|nad|grs|gda|etrs)[ _]?\d+|(?:utm|mga)(?:[ _]?\d+[ns]?(?![a-z]))?")
# Channels of airborne surveys: V_EAST, and B100s for a Bouguer anomaly filtered over 100 s.
_AIRBORNE = {r"^v[ _-](?=east|north)": "velocity ", r"^b(?=\d+s(?![a-z]))": "bouguer "}
ROLES = tuple(role for role in _ROLES if role not in ("other", "station"))


@dataclass(frozen=True)
class Label:
    """A column's name and what it says; None where it says nothing."""

    name: str
    role: str | None
    unit: str | None
    field: str | None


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
    return Label(name, _role(words, unit), unit, field_of(unit) or named)


def fields_named(prose: str) -> set[str]:
    """The fields that a title or a file's name speaks of. Words such as "g" are too weak here."""
    spaced = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", prose))
    if _DERIVED.search(spaced):
        return set()
    words = set(re.findall(r"[^\W\d_]{3,}", _JOINED.sub(r"\1\2", spaced))) - {"iso"}
    fields = {"gravity": _GRAVITY, "magnetic": _MAGNETIC}
    return {field for field, known in fields.items() if words & known}


def _role(words: list[str], unit: str | None) -> str | None:
    roles = [role for role, known in _ROLES.items() if known.intersection(words)]
    if unit in METRES:
        if "error" in roles:
            return "other"
        roles = [role for role in roles if role not in ("value", "longitude", "latitude")]
        if not words or roles[:1] in (["line"], ["station"]):
            return "distance"
    if roles[:1] == ["error"] and {"easting", "northing", "upward"} & {*roles}:
        return "error" if "value" in roles else "other"
    if field_of(unit) and roles[:1] not in (["error"], ["other"]):
        return "value"
    role = roles[0] if roles else _WHOLE_NAMES.get(" ".join(words))
    if unit == "degree":
        return {"easting": "longitude", "northing": "latitude"}.get(role or "", role)
    return role
