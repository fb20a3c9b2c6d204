"""Files that lie beside a survey's file and belong to it. No other folder is ever looked in."""

import re
from pathlib import Path, PureWindowsPath

from gravlib._earth.projection import crs_in_prose, crs_text, parse_crs
from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats.file import load

_PACKED = (".gz", ".xz", ".bz2")
_PARTNERS = {".dat": ".dfn", ".dfn": ".dat", "": ".ers"}


def unpacked_name(path: Path) -> Path:
    """The path without the ending of its compression."""
    return path.with_suffix("") if path.suffix.lower() in _PACKED else path


def beside(path: Path, ending: str, *, added: bool = False) -> Path | None:
    """The file with this ending in place of the path's own, or added to it, if there is one."""
    stem = unpacked_name(path).name if added else unpacked_name(path).stem
    names = (stem + it + packed for it in (ending, ending.upper()) for packed in ("", *_PACKED))
    try:
        return next((it for name in names if (it := path.parent / name).is_file()), None)
    except OSError:  # such as a name that has grown too long
        return None


def er_mapper_cells(path: Path, header: str) -> Path | None:
    """The file that an ER Mapper header names, or else the one with its name and no ending."""
    entry = re.search(r'(?im)^\s*DataFile\s*=[ \t"]*([^"\r\n\0]*)', header)
    name = PureWindowsPath(entry[1].strip()).name if entry else ""
    found = beside(path.parent / name, "", added=True) if name else beside(path, "")
    return None if found == path else found


def side_cars(path: Path) -> list[Path]:
    """Every other file on which the reading of this one may depend."""
    ending = unpacked_name(path).suffix.lower()
    found = [
        beside(path, ".prj"),
        beside(path, ".prj", added=True),
        beside(path, ".reduction.json"),
    ]
    if ending in _PARTNERS:
        found.append(beside(path, _PARTNERS[ending]))
    elif ending == ".ers":
        found.append(er_mapper_cells(path, load(path)[0].decode("latin-1")))
    return sorted({it for it in found if it and it != path})


def load_partner(path: Path, context: Context) -> bytes:
    """The content of a second file, of which the notes keep a record."""
    try:
        data, sha256 = load(path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    context.note(f"Read together with {path.name}, SHA-256 {sha256}.")
    return data


def prj_text(path: Path) -> str:
    """Empty if the file has no .prj."""
    prj = beside(path, ".prj") or beside(path, ".prj", added=True)
    return load(prj)[0].decode("utf-8-sig", errors="replace").strip() if prj else ""


def crs_beside(path: Path, context: Context) -> str | None:
    """The coordinate system in the file's .prj, if it has one."""
    if (prj := beside(path, ".prj") or beside(path, ".prj", added=True)) is None:
        return None
    text = load_partner(prj, context).decode("utf-8-sig", errors="replace").strip()
    try:
        crs = parse_crs(_from_keywords(text) or text)
    except InputError:
        if re.search(r"f[eo]{2}t", text, re.IGNORECASE) and not context.hints.length_unit:
            raise InputError(
                f"{prj.name} speaks of feet, but its coordinate system is not understood. "
                "Give --crs, or --length-unit ft."
            ) from None
        context.note(f"Ignored {prj.name}: its coordinate system is not understood (--crs).")
        return None
    context.note(f"Assumed the coordinate system {crs.name}, which {prj.name} states (--crs).")
    return crs_text(crs)


def _from_keywords(text: str) -> str | None:
    """Degrees or plain UTM in the older form of a .prj, with lines such as "Zone 33"."""
    said = dict(re.findall(r"^(\w+)[ \t]+(\S+)", text.upper(), re.MULTILINE))
    datum, zone = said.get("DATUM", ""), said.get("ZONE", "")
    if said.get("PROJECTION") == "GEOGRAPHIC" and said.get("UNITS") == "DD":
        return datum
    is_shifted = any(re.search("[1-9]", said.get(key, "")) for key in ("XSHIFT", "YSHIFT"))
    if (said.get("PROJECTION"), said.get("UNITS")) != ("UTM", "METERS") or is_shifted:
        return None
    crs = crs_in_prose(f"{datum} UTM {zone.lstrip('-')}{'S' if '-' in zone else 'N'}")
    return crs_text(crs) if crs else None
