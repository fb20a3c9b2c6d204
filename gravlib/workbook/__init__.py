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
    "save_results": "_saving",
    "show_answer": "_sections.opening",
    "show_euler_check": "_sections.each_target",
    "show_model": "_sections.compact_models",
    "show_provenance": "_sections.opening",
    "show_section": "_sections.compact_models",
    "show_target": "_sections.each_target",
    "show_target_model": "_sections.compact_models",
    "slider": "_widgets",
}
_FOR_THE_COMMANDS = {  # not public
    "NotebookError": "_report",
    "PAGE": "_reduction_page",
    "copy_workbook": "_bundled",
    "find_notebook": "_bundled",
    "parameters_of": "_report",
    "write_answer": "_saving",
    "write_page": "_reduction_page",
}
_SUBMODULES = ["figures"]

__all__ = sorted([*_HOMES, *_SUBMODULES])
__getattr__ = loader(__name__, _HOMES | _FOR_THE_COMMANDS, _SUBMODULES)


def __dir__() -> list[str]:
    return __all__
