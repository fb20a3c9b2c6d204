"""The survey report's control panel: from a file to a saved report, with no code to write."""

import os
from typing import Any

from IPython.display import display

from gravlib.inversion._settings import Settings, answer_for
from gravlib.inversion._targets.answer import Answer
from gravlib.workbook._panel.controller import Panel
from gravlib.workbook._panel.files import working_folder
from gravlib.workbook._results import RUN_VARIABLE


def explore_survey(data: str | os.PathLike[str], **settings: Any) -> Answer:
    """The answer for a survey file, and in JupyterLab a panel that starts from the same settings.

    The settings are the survey report's parameters. The panel shows its own answers and saves its
    own reports: it does not change the answer that is returned.
    """
    start = Settings(str(data), **settings)
    if RUN_VARIABLE not in os.environ:  # a report must not list the author's files
        display(Panel(start, working_folder()).view)
    return answer_for(start)
