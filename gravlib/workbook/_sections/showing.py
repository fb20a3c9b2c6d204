"""Show HTML and captioned figures in a notebook."""

import IPython.display
from IPython.display import display
from matplotlib.figure import Figure

from gravlib._text.printed import HTML


def show(*html: str) -> None:
    display(IPython.display.HTML(HTML.without_mathematics("".join(html))))


def show_figure(figure: Figure, caption: str) -> None:
    display(figure)
    show(HTML.caption(caption))
