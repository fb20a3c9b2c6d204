"""An executed notebook as one HTML page that needs no script and no network."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

from bs4 import BeautifulSoup
from latex2mathml.converter import convert_to_element
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode, from_dict
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from gravlib._errors import InputError
from gravlib._text.templating import page

_ACTIVE_TAGS = ["script", "iframe", "object", "embed", "link", "meta", "base", "form"]
WIDGET = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"


def to_html(notebook: NotebookNode, *, title: str, folder: Path, appendix: bool = False) -> str:
    """The page, or that of the cells tagged `appendix`.

    Images that Markdown cells refer to are looked for in `folder`.

    Code is left out if the notebook's metadata holds ``"gravlib": {"hide_code": true}``.
    Code that is folded in JupyterLab is folded here too.
    Cells tagged `interactive` are always left out. Of a widget, only its outputs are shown.
    """
    show_code = not notebook.metadata.get("gravlib", {}).get("hide_code", False)
    cells = [cell for cell in notebook.cells if "interactive" not in cell.metadata.get("tags", [])]
    cells = [cell for cell in cells if ("appendix" in cell.metadata.get("tags", [])) == appendix]
    body = "\n".join(_cell(cell, notebook, show_code, folder) for cell in cells)
    style = HtmlFormatter().get_style_defs(".highlight")
    return page("page.html", title=title, body=_self_contained(body), style=style)


def _cell(cell: NotebookNode, notebook: NotebookNode, show_code: bool, folder: Path) -> str:
    if cell.cell_type == "markdown":
        attachments = cell.get("attachments", {})
        return _markdown(cell.source, embed_images=True, path=str(folder), attachments=attachments)
    if cell.cell_type != "code":
        return ""
    outputs = [each for output in cell.outputs for each in shown_in(output, notebook)]
    # Libraries' warnings are for whoever reads the code; report.ipynb keeps them.
    parts = [_output(each) for each in outputs if show_code or each.get("name") != "stderr"]
    if show_code and cell.source.strip():
        code = highlight(cell.source, PythonLexer(), HtmlFormatter())
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            code = f"<details><summary><small>Code</small></summary>{code}</details>"
        parts.insert(0, code)
    return "\n".join(parts)


def _output(output: NotebookNode) -> str:
    if output.output_type == "stream":
        return _preformatted(output.text)
    data = output.get("data", {})
    if "text/html" in data:
        return f"<div>{data['text/html']}</div>"
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return _markdown(data[kind])
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return _figure(kind, data[kind], output.metadata.get(kind, {}))
    if "image/svg+xml" in data:
        svg = data["image/svg+xml"]
        return f"<figure>{svg[svg.index('<svg') :]}</figure>"
    return _preformatted(data["text/plain"]) if "text/plain" in data else ""


def _figure(kind: str, base64: str, metadata: dict[str, object]) -> str:
    alt = escape(str(metadata.get("alt", "Figure")))
    width = f' width="{escape(str(metadata["width"]))}"' if "width" in metadata else ""
    return f'<figure><img alt="{alt}"{width} src="data:{kind};base64,{base64.strip()}"></figure>'


def _preformatted(text: str) -> str:
    return f"<pre>{escape(strip_ansi(text))}</pre>"


def _markdown(source: str, **options: object) -> str:
    renderer = _MathRenderer(escape=False, exclude_anchor_links=True, **options)  # type: ignore[arg-type]
    return MarkdownWithMath(renderer=renderer).render(source)


class _MathRenderer(IPythonRenderer):
    """Jupyter's Markdown, with equations as MathML, which browsers draw by themselves."""

    def block_html(self, html: str) -> str:
        # nbconvert closes the tags of each block it embeds images in, which unfolds <details>.
        return super().block_html(html) if "<img" in html else html + "\n"

    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return _mathml(body, "block")

    def latex_environment(self, name: str, body: str) -> str:
        bare = name.rstrip("*") == "equation"
        return _mathml(body if bare else rf"\begin{{{name}}}{body}\end{{{name}}}", "block")


def _mathml(latex: str, display: str) -> str:
    # latex2mathml knows this alignment only as align*.
    known = re.sub(r"\\(begin|end)\{align(ed)?\}", r"\\\1{align*}", latex)
    try:
        element = convert_to_element(known, display=display)
    except Exception as error:  # latex2mathml's exceptions share no base class
        raise InputError(
            f"The equation {latex.strip()!r} is not valid LaTeX. Correct it in the notebook, "
            r"or write \$ for a dollar sign."
        ) from error
    # Symbols come as character references. Restore those alone, so that \text{a<b} stays text.
    return tostring(element, encoding="unicode").replace("&amp;#", "&#")


def _self_contained(body: str) -> str:
    """Drop whatever would run or be fetched, and let wide tables scroll."""
    soup = BeautifulSoup(body, "html.parser")
    for tag in soup.select(", ".join([*_ACTIVE_TAGS, "style[scoped]"])):
        tag.extract()
    for tag in soup.select("[src]:not([src^='data:'])"):
        tag.replace_with(str(tag.get("alt", "")))
    # Links to other notebooks lead nowhere once the page has been sent to someone.
    for tag in soup.select("a[href]:not([href^='http'], [href^='#'], [href^='mailto:'])"):
        tag.unwrap()
    for tag in soup.select("*"):
        tag.attrs = {key: value for key, value in tag.attrs.items() if not key.startswith("on")}
    for tag in soup.select("table"):
        tag.wrap(soup.new_tag("div", attrs={"class": "table"}))
    _number_figures(soup)
    return str(soup)


def _number_figures(soup: BeautifulSoup) -> None:
    """Move each caption into the figure before it. A page with uncaptioned ones gets no numbers."""
    captions = soup.select("p.caption")
    is_numbered = len(captions) == len(soup.select("figure"))
    for number, caption in enumerate(captions, 1):
        if (figure := caption.find_previous("figure")) is None:
            continue
        for image in figure.select("img"):
            image["alt"] = caption.text
        if is_numbered:
            label = soup.new_tag("strong")
            label.string = f"Figure {number}. "
            caption.insert(0, label)
        caption.name = "figcaption"
        figure.append(caption)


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
