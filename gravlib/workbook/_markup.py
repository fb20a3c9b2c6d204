"""HTML for a notebook. Whatever came from the user's file is escaped here."""

from collections.abc import Iterable
from html import escape

from IPython.display import HTML, display


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(tag('li', line) for line in lines)}</ul>"


def show(*parts: str) -> None:
    # The classes keep JupyterLab from reading dollar signs as mathematics.
    display(HTML(f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'))
