"""Draw the README's pictures from the synthetic example. Run: python docs/images/make.py"""

from pathlib import Path

import gravlib
from gravlib.workbook import example, figures

answer = gravlib.interpret(example("synthetic_sabzevar.csv"), contrast=1500)
print(answer)
pictures = {"targets": figures.overview(answer), "depth": figures.target_depth(answer.targets[1])}
for name, figure in pictures.items():
    figure.set_size_inches(9, 4.7)
    figure.suptitle("Synthetic example", x=0.01, ha="left", fontsize="small", color="0.4")
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=80)
