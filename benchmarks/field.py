"""The strongest target of each real survey in $GRAVLIB_FIELD_DATA/field."""

import os
import sys
from pathlib import Path

from measure import print_table

import gravlib

OSBORNE = {"inclination": -52.98, "declination": 6.51, "clearance": 80}
# The file, its hints, and what `interpret` is told
SURVEYS = {
    "Březno, as a tunnel": ("brezno_p1.csv", {}, {"body": "horizontal_cylinder"}),
    "Březno": ("brezno_p1.csv", {}, {}),
    "Laguna del Maule": ("LdM_grav_obs.grv", {}, {}),
    "Weardale": ("bott_residual_bouguer.xg", {"length_unit": "km"}, {"contrast": -150}),
    "Hartoušov": ("hartousov.txt", {}, {}),
    "Clear Lake": ("groundGrav_Combined_zEllipsoid_Full.csv", {"value": "ISO"}, {}),
    "Osborne": ("osborne_mine_crop.csv", OSBORNE, {}),
    "Steel bar": ("Lab1_monday_TA.csv", {}, {}),
}


def rows(folder: Path):
    for name, (file, hints, settings) in SURVEYS.items():
        target = gravlib.interpret(gravlib.read(folder / file, **hints), **settings).targets[0]
        place = "; ".join(
            str(at) for at in (target.distance, target.easting, target.northing) if at
        )
        warnings = "; ".join(" ".join(warning.split()[:6]) + "…" for warning in target.warnings)
        yield [name, place, str(target.depth_to_centre), str(target.depth_to_top or "–"), warnings]


if __name__ == "__main__":
    if "GRAVLIB_FIELD_DATA" not in os.environ:
        sys.exit("The real surveys are not ours to distribute: set GRAVLIB_FIELD_DATA to fit them.")
    header = ["Survey", "Place (m)", "Centre (m)", "Top (m)", "Warnings"]
    print_table("Real surveys", header, rows(Path(os.environ["GRAVLIB_FIELD_DATA"]) / "field"))
