"""What ipywidgets' Output widgets caught while a notebook ran, which its cells do not hold."""

from collections.abc import Iterator
from typing import Any

from nbformat import NotebookNode, from_dict

WIDGET = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"


def shown_in(output: NotebookNode, notebook: NotebookNode) -> list[NotebookNode]:
    """A cell's output, or, if it is a widget, what the Output widgets inside it hold."""
    return list(_unwrapped(output, _states(notebook), set()))


def caught_errors(notebook: NotebookNode) -> list[NotebookNode]:
    """The errors that `interact` or `with output:` kept from stopping the notebook."""
    outputs = (it for state in _states(notebook).values() for it in state.get("outputs", []))
    return [from_dict(it) for it in outputs if it.get("output_type") == "error"]


def _states(notebook: NotebookNode) -> dict[str, Any]:
    models = notebook.metadata.get("widgets", {}).get(_STATE, {}).get("state", {})
    return {name: model.get("state", {}) for name, model in models.items()}


def _unwrapped(output: Any, states: dict[str, Any], seen: set[str]) -> Iterator[NotebookNode]:
    if WIDGET in output.get("data", {}):
        yield from _held(output["data"][WIDGET].get("model_id", ""), states, seen)
    else:
        yield from_dict({"metadata": {}, **output})


def _held(model: str, states: dict[str, Any], seen: set[str]) -> Iterator[NotebookNode]:
    if model in seen:
        return
    seen.add(model)
    for output in states.get(model, {}).get("outputs", []):
        yield from _unwrapped(output, states, seen)
    for child in states.get(model, {}).get("children", []):
        yield from _held(str(child).removeprefix("IPY_MODEL_"), states, seen)
