from pathlib import Path

import numpy as np
import pytest

from gravlib import InputError
from gravlib._files.parameter_file import read_parameter_file
from gravlib._run.parameters import check_parameters, declared_parameters

DECLARED = declared_parameters("""
data: str | None = None  # a comment
hints: dict = {}
contrast: float | list[float] | None = None
cell: tuple[float, float] = (50, 50)
method: Literal["lm", "ga"] = "lm"
noise: float | str = "estimate"
seed: int = 0
smooth: bool = True
damping = 0.1
""")


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("smooth", "false", False),
        ("smooth", "False", False),
        ("contrast", "[1,2]", [1.0, 2.0]),
        ("contrast", "-600,-300", [-600.0, -300.0]),
        ("contrast", (1, 2), [1.0, 2.0]),
        ("contrast", np.array([1, 2]), [1.0, 2.0]),
        ("contrast", np.float32(2), 2.0),
        ("contrast", "null", None),
        ("damping", "1e-3", 0.001),
        ("damping", 1, 1.0),
        ("seed", "1e3", 1000),
        ("cell", "[10, 20]", (10.0, 20.0)),
        ("method", "ga", "ga"),
        ("noise", "0.5", 0.5),
        ("noise", "estimate", "estimate"),
        ("data", "2024", "2024"),
        ("data", "#1 {a}: 'b'.csv", "#1 {a}: 'b'.csv"),
        ("data", "#1.csv", "#1.csv"),
        ("data", Path("line.csv"), "line.csv"),
        ("hints", "{value: NO, clearance: 1e2}", {"value": "NO", "clearance": 100.0}),
    ],
)
def test_values_arrive_in_the_declared_type(name, given, expected):
    assert repr(check_parameters({name: given}, DECLARED)[name]) == repr(expected)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("seed", "1.5"),
        ("seed", True),
        ("seed", None),
        ("smooth", "maybe"),
        ("smooth", 1),
        ("contrast", "dense"),
        ("contrast", float("nan")),
        ("contrast", [1, "x"]),
        ("cell", [1, 2, 3]),
        ("method", "newton"),
        ("damping", "small"),
        ("hints", "km"),
        ("hints", {"crs": object()}),
    ],
)
def test_an_ill_typed_value_is_refused(name, given):
    with pytest.raises(InputError, match=f"'{name}' cannot be"):
        check_parameters({name: given}, DECLARED)


def test_a_misspelt_name_is_refused():
    with pytest.raises(InputError, match="Did you mean 'contrast'"):
        check_parameters({"contrats": 1}, DECLARED)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_parameter_file_means_what_it_seems_to(tmp_path, encoding):
    path = tmp_path / "run.yml"
    text = "format: 1\r\nnotebook: 010\r\ndata: é.csv\r\nhints: {ground: 1e3, value: no}\r\n"
    path.write_bytes(text.encode(encoding))
    expected = {"data": str(tmp_path / "é.csv"), "hints": {"ground": 1000.0, "value": "no"}}
    assert read_parameter_file(path) == ("010", expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "format: 1"),
        ("seed: 1", "format: 1"),
        ("format: 2", "has format 2"),
        ("format: 1\nseed: [1", "line 2"),
        ("format: 1\nseed: 1\nseed: 2", "'seed' twice"),
    ],
)
def test_a_bad_parameter_file_is_refused(tmp_path, text, message):
    (tmp_path / "run.yml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_parameter_file(tmp_path / "run.yml")
