"""HTML for notebooks and pages. Whatever came from the user's file is escaped here."""

from collections.abc import Iterable
from html import escape
from pathlib import Path

from IPython.display import HTML, display

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · gravlib report</title>
<style>
{style}
</style>
</head>
<body><main>
{body}
</main></body>
</html>
"""


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(tag('li', line) for line in lines)}</ul>"


def show(*parts: str) -> None:
    # The classes keep JupyterLab from reading dollar signs as mathematics.
    display(HTML(f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'))


def page(title: str, body: str, style: str) -> str:
    """`title` is text, `body` is HTML, and `style` is added to the common CSS."""
    common = Path(__file__).with_name("_report.css").read_text(encoding="utf-8")
    return _PAGE.format(title=escape(title), style=common + style, body=body)
