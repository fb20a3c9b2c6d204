"""Which warnings rule out a hole, and how they are stored. Their words are in _text/."""

from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

from gravlib._errors import Caution

# The anomaly is not that of a buried body. On the whole survey, these are about the main one.
_NOT_A_BODY = {"basin", "main_basin", "not_compact", "main_not_compact"}
# No hole is advised. On the whole survey, these hold for every target.
_VETOES = {"above_ground", "strayed", "contrast_misfit", "free_air", "follows_relief"}
_VETOES |= {"not_converged", "may_be_noise"}


def code_of(warning: str) -> str:
    """A user may have added plain text to an answer's warnings."""
    return getattr(warning, "code", "unknown")


def denies_body(warning: str) -> bool:
    return code_of(warning) in _NOT_A_BODY


def is_veto(warning: str) -> bool:
    return code_of(warning) in _NOT_A_BODY | _VETOES


def vetoes(own: list[Caution], shared: list[Caution], *, is_main: bool) -> list[Caution]:
    """Those of a target's warnings and of its survey's that rule out a hole on that target."""
    applying = [it for it in shared if is_main or not denies_body(it)]
    return list(filter(is_veto, [*own, *applying]))


def as_attrs(cautions: Iterable[Caution], prefix: str = "") -> dict[str, str]:
    """As a Dataset's attributes, which netCDF needs as text: one to a line, and each once."""
    distinct = list(dict.fromkeys(cautions))
    codes = [it.code for it in distinct]
    return {f"{prefix}warnings": "\n".join(distinct), f"{prefix}warning_codes": "\n".join(codes)}


def cautions_in(attrs: Mapping[Any, Any], prefix: str = "") -> list[Caution]:
    """The reverse of `as_attrs`. Older files have no codes."""
    texts = str(attrs.get(f"{prefix}warnings", "")).splitlines()
    codes = str(attrs.get(f"{prefix}warning_codes", "")).splitlines()
    return [Caution(*it) for it in zip_longest(texts, codes[: len(texts)], fillvalue="unknown")]


def as_record(cautions: list[Caution]) -> dict[str, list[str]]:
    """As results.json holds them."""
    return {"warnings": list(cautions), "warning_codes": list(map(code_of, cautions))}
