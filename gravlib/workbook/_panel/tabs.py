"""The panel's tabs, sized for a laptop's screen, and the way to a control that a message names."""

from collections.abc import Iterable, Sequence

import ipywidgets
from ipywidgets import DOMWidget
from matplotlib.figure import Figure

from gravlib.workbook._widgets import png

_HEIGHT = "500px"  # with JupyterLab's own bars, this fits a window 680 px high
_MARK = "2px solid var(--jp-error-color1)"
_STYLE = """
.gravlib-panel .widget-tab-contents { flex: 1 1 0; min-height: 0; padding: 8px }
.gravlib-panel .lm-TabBar-tab { flex: 1 1 auto !important }
.gravlib-panel .widget-label { width: 14em !important; flex: none }
.gravlib-panel table.list td { white-space: nowrap; padding: 0.2em 0.5em }
.gravlib-panel :is(pre, p, li, td, th) { word-break: normal !important; overflow-wrap: break-word }
.gravlib-panel table { table-layout: auto !important }
.gravlib-panel .jp-RenderedHTMLCommon p { margin: 0 0 0.4em; line-height: 1.3 }
.gravlib-panel .advice { padding: 0.2em 0.5em; border-left: 4px solid var(--jp-brand-color1) }
.gravlib-panel .jupyter-widget-Collapse-contents { padding: 4px 0 }
"""


def window(messages: Sequence[DOMWidget], steps: ipywidgets.Tab) -> ipywidgets.VBox:
    """Messages stand under the tabs, so that they stay in sight whichever tab they open."""
    steps.layout = {"flex": "1 1 0", "min_height": "0"}
    style = ipywidgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
    below = column(messages, flex="none", max_height="35%")
    view = ipywidgets.VBox([style, steps, below], layout={"height": _HEIGHT})
    view.add_class("gravlib-panel")
    return view


def page(controls: Sequence[DOMWidget], results: Sequence[DOMWidget]) -> ipywidgets.HBox:
    """A step's controls, beside what they change. Each side scrolls by itself."""
    sides = [column(controls, flex="0 0 44%"), column(results, flex="1 1 0", padding="0 0 0 1em")]
    return ipywidgets.HBox(sides, layout={"height": "100%"})


def column(children: Sequence[DOMWidget], **layout: str) -> ipywidgets.VBox:
    inner = ipywidgets.VBox(children, layout={"flex": "none"})  # or it would be squeezed to fit
    return ipywidgets.VBox([inner], layout={"overflow": "auto", "min_height": "0", **layout})


def pairs(controls: Sequence[DOMWidget]) -> ipywidgets.GridBox:
    """Two to a row."""
    return ipywidgets.GridBox(controls, layout={"grid_template_columns": "50% 50%"})


def row(controls: Sequence[DOMWidget]) -> ipywidgets.HBox:
    return ipywidgets.HBox(controls, layout={"flex_flow": "row wrap"})


def image(figure: Figure | None = None) -> ipywidgets.Image:
    layout = {"max_width": "99%", "align_self": "flex-start"}
    return ipywidgets.Image(value=png(figure) if figure else b"", layout=layout)


def mark(controls: Iterable[DOMWidget], is_marked: bool) -> None:
    for control in controls:
        control.layout.border = _MARK if is_marked else None


def unfold(view: DOMWidget, control: DOMWidget) -> bool:
    """Open each tab and fold on the way from `view` to `control`. False if there is no way."""
    for at, child in enumerate(getattr(view, "children", [])):
        if child is control or unfold(child, control):
            if isinstance(view, ipywidgets.Tab | ipywidgets.Accordion):
                view.selected_index = at
            return True
    return False
