"""What was found, as plain data. `inversion` makes it, and `_text` puts it in words."""

from gravlib._errors import Caution
from gravlib._findings.caution import as_attrs, cautions_in, code_of, denies_body, is_veto, vetoes
from gravlib._findings.floor import floor_at
from gravlib._findings.interval import HALF_WIDTH, Interval, significant
from gravlib._findings.target import FLATTEST_DIP, PLACES, Anomaly, Hole, Target, checked_course
from gravlib._findings.whole import Findings, at_boreholes, holes_at
