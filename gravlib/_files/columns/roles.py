"""Which column of a table is the position, the value, the error."""

from dataclasses import replace

import numpy as np

from gravlib._errors import InputError
from gravlib._files.columns import evidence
from gravlib._files.columns.positions import refuse_sensor_axes, without_false_positions
from gravlib._files.columns.sensors import sensed_value
from gravlib._files.columns.units import fold, split_unit
from gravlib._files.columns.value import check_rivals, without_false_values
from gravlib._files.columns.vocabulary import (
    ROLES,
    Column,
    Label,
    Roles,
    derivative_in,
    is_gradient,
    label,
    listing,
)
from gravlib._files.context import Context
from gravlib._files.table import Table
from gravlib._numerics import Array
from gravlib._settings import Hints

_METER_COLUMNS = {"corrgrav", "rawgrav", "dial", "dial_reading", "counter_reading", "meter_reading"}
_USUAL_ORDER = ["easting", "northing", "upward", "value", "error"]

_MOST_NAMED = 5000  # stations; more are a logger's count, and not pegs in the ground


def assign_roles(table: Table, context: Context) -> Roles:
    """Give each role its column: by hints, by names that the numbers bear out, or by order."""
    labels = labels_of(table, context.hints)
    roles = _hinted(labels, context.hints)
    if "value" not in roles and any(fold(it.name) in _METER_COLUMNS for it in labels):
        if any("factor" in fold(it.name) for it in labels):
            raise InputError("This is a meter's dial table. Give it with --dial, beside a book.")
        raise InputError(
            "These are raw gravimeter readings, not yet reduced to an anomaly. Reduce them with "
            "`gravlib reduce`, or name a reduced column with --value."
        )
    if "value" not in roles and (sensed := sensed_value(labels, table, context)):
        roles["value"] = sensed
    taken = {at for at, _ in roles.values()}
    free = {at: it for at, it in enumerate(labels) if at not in taken and is_filled(table, at)}
    numeric = {at: it for at, it in free.items() if _holds_numbers(table, at, it)}
    numeric = {  # N may be the row's number, and not the northing
        at: it
        for at, it in numeric.items()
        if fold(it.name) != "n" or not evidence.is_serial(table, at)
    }
    if not roles and not any(it.role for it in labels):
        return _by_order(table, numeric, context)
    numeric = without_false_positions(numeric, roles, table, context)
    if "value" not in roles:
        numeric = without_false_values(numeric, table)
    hinted = set(roles)
    _by_name(roles, _without_flags(numeric, table), context)
    _settle_ground(roles, context.hints)
    if lines := [pair for pair in free.items() if pair[1].role == "line"]:
        roles.setdefault("line", _likeliest_line(lines, table))
    _settle_value(roles, numeric, table, context)
    _settle_position(roles, numeric, table, context)
    if not context.hints.columns:
        refuse_sensor_axes(roles, table)
        if "value" not in hinted:
            unknown = {at: it for at, it in _unused(roles, numeric) if it.role is None}
            check_rivals(roles, unknown, table, context)
    return roles


def column_labels(table: Table, hints: Hints) -> list[Label]:
    """Every column's label, with the role that a hint gives it."""
    labels = labels_of(table, hints)
    for role, (at, it) in _hinted(labels, hints).items():
        labels[at] = replace(it, role=role)
    return labels


def describe_columns(table: Table, roles: Roles, context: Context) -> None:
    """Name the columns that are used, and all the others that hold anything."""
    in_order = sorted(roles.items(), key=lambda item: item[1][0])
    others = _unused(roles, dict(enumerate(labels_of(table, context.hints))))
    used = {role: it for role, (_, it) in in_order}
    names = station_column(table, roles)
    used |= {} if names is None else {"station": dict(others)[names]}
    context.name_columns(used, [it for at, it in others if is_filled(table, at) and at != names])


def _without_flags(free: dict[int, Label], table: Table) -> dict[int, Label]:
    """A column of codes is no height or error beside one that is, and H is often a switch."""
    rivals = {at: it for at, it in free.items() if it.role in ("upward", "ground", "error")}
    flags = {at for at in rivals if evidence.is_flag(evidence.sample(table, at))}
    real = {it.role for at, it in rivals.items() if at not in flags}
    flags = {
        at
        for at in flags
        if free[at].role in real
        or (fold(free[at].name) == "h" and set(evidence.sample(table, at)) == {0, 1})
    }
    return {at: it for at, it in free.items() if at not in flags}


def _likeliest_line(lines: list[Column], table: Table) -> Column:
    """A line's name lasts for many rows, and tells more lines apart than its type or heading."""

    def merit(column: Column) -> tuple[bool, bool, int]:
        codes, names = table.cells.iloc[:, column[0]].factorize()
        lasts = np.count_nonzero(np.diff(codes)) < len(codes) / 2
        return 1 < len(names) <= len(codes) / 2, bool(lasts), len(names)

    return max(lines, key=merit) if len(lines) > 1 else lines[0]


def labels_of(table: Table, hints: Hints) -> list[Label]:
    width = table.cells.shape[1]
    names = table.names or [""] * width
    if isinstance(hints.columns, list):
        used = max((at + 1 for at in range(width) if is_filled(table, at)), default=0)
        if not used <= len(hints.columns) <= width:
            raise InputError(
                f"--columns names {len(hints.columns)} columns but the table has {used}. "
                "Name each one in order, with - for those to skip."
            )
        pairs = enumerate(zip(hints.columns, names, strict=False), 1)
        return [_renamed(new or f"column {number}", old) for number, (new, old) in pairs]
    return [label(name or f"column {at + 1}") for at, name in enumerate(names)]


def _renamed(new: str, old: str) -> Label:
    """Renaming a column must not lose the unit in its header, nor make a derivative the field."""
    it, unit = label(new), label(old).unit
    if it.role in ("value", None) and new != "-" and derivative_in(old, unit):
        return replace(it, name=old, unit=it.unit or unit, field=it.field or label(old).field)
    return replace(label(f"{new} ({unit})"), unit=unit) if unit and it.role and not it.unit else it


def is_filled(table: Table, at: int) -> bool:
    cells = table.cells.iloc[:, at]
    return bool(cells.iloc[:100].notna().any() or cells.notna().any())


def _holds_numbers(table: Table, at: int, it: Label) -> bool:
    """Badly written numbers ("12 m") in a column that matters count, so as to be refused."""
    if len(evidence.sample(table, at)):
        return True
    cells = table.cells.iloc[:, at].dropna().head(20).astype(str)
    return it.role in ROLES and it.role != "line" and cells.str.match(r"[ (+-]*\d").all()


def _hinted(labels: list[Label], hints: Hints) -> Roles:
    wanted = dict(hints.columns) if isinstance(hints.columns, dict) else {}
    if hints.value:
        wanted["value"] = hints.value
    if isinstance(hints.ground, str):
        wanted["ground"] = hints.ground
    roles: Roles = {}
    for role, name in wanted.items():
        said, at = label(role), find_column(labels, name)
        if at is None:
            raise InputError(
                f"No single column is called {name!r}. Give one of {listing(labels)}, "
                "or its number."
            )
        found = replace(labels[at], unit=said.unit or labels[at].unit)
        roles[str(said.role)] = at, replace(found, field=said.field or found.field)
    return roles


def find_column(labels: list[Label], name: str) -> int | None:
    """A column by its name, with or without case and unit, or by its number from 1."""
    for spell in (str, fold, lambda text: split_unit(text)[0].strip(" _()[]")):
        found = [at for at, it in enumerate(labels) if spell(it.name) == spell(name)]
        if len(found) == 1:
            return found[0]
    return int(name) - 1 if name.isdecimal() and 1 <= int(name) <= len(labels) else None


def _by_name(roles: Roles, free: dict[int, Label], context: Context) -> None:
    """Give each open role the one column that is named for it."""
    for role in _open_roles(set(roles)):
        found = _candidates(role, roles, free, context)
        names = listing([it for _, it in found])
        if len(found) == 1:
            roles[role] = found[0]
        elif found and role in ("error", "ground"):
            context.note(f"Ignored {names}: each could be the {role}.")
        elif found:
            flag = "--value " if role == "value" else f"--columns {role}="
            raise InputError(
                f"Several columns could be the {role}: {names}. Choose one with {flag}NAME."
            )


def _open_roles(hinted: set[str]) -> list[str]:
    """The roles left to names. A position in the hints shuts out its rivals."""
    metres, degrees = {"easting", "northing"}, {"longitude", "latitude"}
    closed = hinted | {"line"}  # a line's name need not be a number, so it is sought apart
    if "distance" in hinted and not hinted & (metres | degrees):
        closed |= metres | degrees
    if degrees <= hinted:
        closed |= metres
    return [role for role in ROLES if role not in closed]


def _candidates(role: str, roles: Roles, free: dict[int, Label], context: Context) -> list[Column]:
    """The columns named for a role, narrowed to the likeliest where something tells them apart."""
    found = [(at, it) for at, it in free.items() if it.role == role]
    if role == "value" and (field := context.hints.field):
        return [(at, it) for at, it in found if it.field in (field, None)] or found
    if role in ("longitude", "latitude"):  # gpslat gives way to lat
        return [(at, it) for at, it in found if not fold(it.name).startswith("gpsl")] or found
    if role == "upward":
        found = [(at, it) for at, it in found if fold(it.name).startswith(role)] or found
        return _named_like_easting(found, roles, context)
    return found


def _settle_ground(roles: Roles, hints: Hints) -> None:
    if "ground" in roles and "upward" not in roles:
        roles["upward"] = roles.pop("ground")  # its relief; the sensor's height stays unknown
    elif "ground" in roles and (hints.clearance is not None or isinstance(hints.ground, float)):
        del roles["ground"]


def _named_like_easting(heights: list[Column], roles: Roles, context: Context) -> list[Column]:
    """Of several heights, GPS_Z belongs with GPS_X."""
    east = fold(roles["easting"][1].name) if "easting" in roles else ""
    alike = [pair for pair in heights if fold(pair[1].name).replace("z", "x") == east]
    if len(heights) < 2 or len(alike) != 1 or east == "x":  # a bare z is often the value
        return heights
    context.note(f"Assumed that {alike[0][1].name!r} is the elevation (--columns upward=NAME).")
    return alike


def _unused(roles: Roles, free: dict[int, Label]) -> list[Column]:
    taken = {at for at, _ in roles.values()}
    return [(at, it) for at, it in free.items() if at not in taken]


def _settle_value(roles: Roles, free: dict[int, Label], table: Table, context: Context) -> None:
    if "value" in roles:
        return
    unknown = [
        (at, it)
        for at, it in _unused(roles, free)
        if it.role is None and not evidence.is_serial(table, at)
    ]
    last = roles.get("upward", roles.get("northing"))
    gradients = [(at, it) for at, it in _unused(roles, free) if is_gradient(it)]
    if len(unknown) == 1:
        roles["value"] = unknown[0]
    elif gradients and not unknown:
        roles["value"] = gradients[0]  # whose conversion asks for the sensors' separation
    elif not unknown and last and (fold(last[1].name), len(free)) in (("z", 3), ("y", 2)):
        roles["value"] = roles.pop("upward" if "upward" in roles else "northing")
    else:
        raise InputError(
            "No column of numbers is named as a gravity or magnetic anomaly. Choose one of "
            f"{listing(list(free.values()))} with --value NAME."
        )
    context.note(f"Assumed that {roles['value'][1].name!r} holds the anomaly (--value).")


def _settle_position(roles: Roles, free: dict[int, Label], table: Table, context: Context) -> None:
    pairs = [{"easting", "northing"}, {"longitude", "latitude"}]
    halves = [role for pair in pairs if not pair <= roles.keys() for role in pair & roles.keys()]
    lone = {role: roles.pop(role) for role in halves}
    if roles.keys() & {"distance", "easting", "longitude"}:
        return
    stations = [pair for pair in _unused(roles, free) if pair[1].role == "station"]
    if len(lone) == 1 and lone.keys() <= pairs[0]:
        (roles["distance"],) = lone.values()
        if unknown := [it for _, it in _unused(roles, free) if it.role is None]:
            context.note(f"Assumed a profile, in which {listing(unknown)} is no coordinate.")
    elif not lone and len(stations) == 1:
        at, it = roles["distance"] = stations[0]
        if _counts_rows(evidence.sample(table, at)) and not context.hints.length_unit:
            raise InputError(
                f"{it.name!r} only counts the stations, and no column gives their position. Add "
                "a distance column, or give --length-unit m if they really are 1 m apart."
            )
        context.note(f"Assumed that {it.name!r} is the distance along the profile (--columns).")
    else:
        raise InputError(
            f"The stations' position is not among the columns of numbers, "
            f"{listing(list(free.values()))}. Name it, as in --columns distance=NAME or "
            "--columns easting=NAME,northing=NAME."
        )


def _counts_rows(values: Array) -> bool:
    steps = np.diff(np.unique(values))
    return len(steps) > 1 and bool(np.all(values % 1 == 0) and np.median(steps) == 1)


def _by_order(table: Table, free: dict[int, Label], context: Context) -> Roles:
    order = _usual_order([evidence.sample(table, at) for at in free])
    if order is None:
        raise InputError(
            f"Nothing says what the {len(free)} columns of numbers hold. Name every column in "
            "order, as in --columns distance,upward,gravity or --columns easting,northing,gravity."
        )
    context.note(f"Assumed that the columns are {', '.join(order)}, in that order (--columns).")
    return dict(zip(order, free.items(), strict=True))


def _usual_order(columns: list[Array]) -> list[str] | None:
    """The customary meaning of unnamed columns, unless the numbers suit another just as well."""
    if len(columns) == 2:
        ordered = [len(set(np.sign(np.diff(column))) - {0}) == 1 for column in columns]
        return None if ordered == [False, True] else ["distance", "value"]
    if not 3 <= len(columns) <= 5:
        return None
    first, second, third, last = *columns[:3], columns[-1]
    steps = np.diff(first)
    projected = min(np.abs(first).min(), np.abs(second).min()) > 1e5
    if (np.all(steps > 0) or np.all(steps < 0)) and not projected:
        return None  # a profile with heights or errors, or numbered stations
    if len(columns) == 3:
        return ["easting", "northing", "value"]
    if np.abs(third).max() > 9000:
        return None  # not an elevation
    like_errors = last.min() > 0 and (last.max() < 10 * last.min() or third.min() < 0)
    if len(columns) == 4:
        return None if like_errors and last.max() < 1000 else _USUAL_ORDER[:4]
    return _USUAL_ORDER if last.min() >= 0 and last.mean() < np.ptp(columns[3]) else None


def station_column(table: Table, roles: Roles) -> int | None:
    """The one column that names the stations, by which a report says where its holes are."""
    taken = {at for at, _ in roles.values()}
    named = [at for at, it in enumerate(table.names or []) if label(it).role == "station"]
    is_clear = len(named) == 1 and named[0] not in taken and len(table.cells) <= _MOST_NAMED
    return named[0] if is_clear else None
