"""What tests in every folder share."""

from gravlib._findings import cautions_in


def codes(result):
    """The codes of the warnings of an answer and its targets, a Dataset, or a JSON record."""
    if isinstance(result, dict):
        return result["warning_codes"]
    if hasattr(result, "attrs"):
        return [warning.code for warning in cautions_in(result.attrs)]
    parts = [result, *getattr(result, "targets", [])]
    return [warning.code for part in parts for warning in part.warnings]
