"""The consultant's own summary, for the first page of a report."""

from pathlib import Path

from gravlib._errors import InputError


def read_summary(path: str | Path) -> str:
    """The text of the file, which is never read as Markdown or HTML."""
    try:
        raw = Path(path).expanduser().read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(
            f"Cannot read the summary {path} ({error.strerror}). Check its name."
        ) from None
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"The summary {path} is not plain text. Save it as a .txt file in UTF-8.")
    return text.strip()
