"""The frame and the style that a report and a batch's index share."""

from html import escape
from pathlib import Path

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


def page(title: str, body: str, style: str) -> str:
    """`title` is text, `body` is HTML, and `style` is added to the common CSS."""
    common = Path(__file__).with_name("_report.css").read_text(encoding="utf-8")
    return _PAGE.format(title=escape(title), style=common + style, body=body)
