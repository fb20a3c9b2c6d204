"""Draw the README's pictures from synthetic surveys. Run: python docs/images/make.py"""

import sys
from pathlib import Path

import gravlib
from gravlib.workbook import example, figures
from gravlib.workbook.figures._numbered import sheet

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))
from whole_survey_cases import walked_field  # noqa: E402

listed = gravlib.interpret(walked_field(40, seed=0)[0], targets=0)
ore = gravlib.interpret(example("synthetic_sabzevar.csv"), contrast=1500)
pictures = {
    "survey": sheet(listed, dict(enumerate(listed.anomalies, 1)), tallest=5).figure,
    "depth": figures.target_depth(ore.targets[1]),
}
for name, figure in pictures.items():
    figure.suptitle("Synthetic example", x=0.01, ha="left", fontsize="small", color="0.4")
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=80)
