"""What the notebooks are made of: figures, controls and reports."""

from gravlib._lazy import loader

_HOMES = {
    "check": "_widgets",
    "choice": "_widgets",
    "example": "_bundled",
    "explore": "_widgets",
    "explore_survey": "_panel.controller",
    "polygon_editor": "_editor.widget",
    "render": "_report",
    "save_results": "_results",
    "show_answer": "_sections.answer",
    "show_euler_check": "_sections.euler",
    "show_model": "_sections.model",
    "show_provenance": "_sections.answer",
    "show_section": "_sections.targets",
    "show_target": "_sections.targets",
    "show_target_model": "_sections.model",
    "slider": "_widgets",
}
_SUBMODULES = ["figures"]

__all__ = sorted([*_HOMES, *_SUBMODULES])
__getattr__ = loader(__name__, _HOMES, _SUBMODULES)


def __dir__() -> list[str]:
    return __all__
