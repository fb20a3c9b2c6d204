import pytest

from gravlib.workbook import check


@pytest.mark.parametrize(
    ("answer", "expected", "words"),
    [
        (None, 3, "Not answered"),
        (3.05, 3, "Correct"),
        (3.1, 3, "too high. Look again"),
        (-4, -3, "too low"),
        ("three", 3, "one number"),
        (1, [1, 2], "2 numbers"),
        (" Sphere", "sphere", "Correct"),
        ("block", "sphere", "Not yet"),
    ],
)
def test_feedback(capsys, answer, expected, words):
    check(answer, expected, hint="Look again.")
    assert words in capsys.readouterr().out
