"""Figures in the workbook's style. `draw_*` fills an Axes; the rest return a whole Figure."""

from gravlib.workbook.figures._base import COLOURS, draw_blocks, draw_map, draw_prisms, panels
from gravlib.workbook.figures._cell_models import compact_section, draw_section
from gravlib.workbook.figures._depth import target_depth
from gravlib.workbook.figures._draws import corner, model_fit
from gravlib.workbook.figures._fits import euler_check, target_fit
from gravlib.workbook.figures._floors import basin
from gravlib.workbook.figures._outlines import polygons
from gravlib.workbook.figures._overview import overview

__all__ = [
    "COLOURS",
    "basin",
    "compact_section",
    "corner",
    "draw_blocks",
    "draw_map",
    "draw_prisms",
    "draw_section",
    "euler_check",
    "model_fit",
    "overview",
    "panels",
    "polygons",
    "target_depth",
    "target_fit",
]
