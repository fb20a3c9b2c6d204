"""Draw the picture in basins.md. Run: PYTHONPATH=benchmarks python docs/images/make_basin.py"""

from pathlib import Path

import matplotlib.pyplot as plt
from basin_cases import profile

import gravlib

case = profile(0, holes=3)
holes = case.settings["boreholes"]
figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
for panel, drilled, title in zip(panels, (None, holes), ("alone", "and three holes"), strict=True):
    basin = gravlib.invert_basin(case.survey, case.settings["contrast"], drilled)
    panel.fill_between(
        basin.distance, basin.floor_low, basin.floor_high, alpha=0.3, label="90% band"
    )
    panel.plot(basin.distance, basin.floor, label="Floor")
    panel.plot(case.places["distance"], case.floor, "k--", linewidth=1, label="True floor")
    panel.set(xlabel="Distance (m)", title=f"Synthetic valley: gravity {title}")
panels[1].vlines(holes.distance_m, 0, holes.bottom_m, "C1")
panels[0].set_ylabel("Depth (m)")
panels[0].invert_yaxis()
panels[0].legend()
figure.savefig(Path(__file__).with_name("basin.png"), dpi=80)
