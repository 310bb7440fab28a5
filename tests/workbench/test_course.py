import re

import nbformat
import pytest

from rcrel_core._resources import NOTEBOOKS
from rcrel_core.workbench._batch import notebook as _notebook
from rcrel_core.workbench.exercises import check


@pytest.mark.parametrize("name", _notebook.shipped("course"))
def test_every_worked_solution_passes_its_check(name, capsys):
    space, verdicts = {}, []
    for cell in nbformat.read(_notebook.shipped()[name], 4).cells:
        if cell.cell_type == "code":
            exec(last := cell.source, space)
        elif cell.source.startswith("<details>"):
            capsys.readouterr()
            exec(
                last.replace("answer = None", re.search("```python(.*)```", cell.source, re.S)[1]),
                space,
            )
            verdicts.append(capsys.readouterr().out.split(": ")[1])
    assert verdicts == ["right.\n"] * 4


@pytest.mark.parametrize(
    ("exercise", "answer", "words"),
    [
        ("1.1", 38, "too high"),
        ("1.1", 3, "too low"),
        ("1.1", "x", "one number"),
        ("5.1", " Shear", "it is not shear"),
        ("5.1", 3.8, "one of 'bending', 'shear'"),
    ],
)
def test_a_wrong_answer_is_told_so(exercise, answer, words, capsys):
    check(exercise, answer)
    assert words in capsys.readouterr().out


def test_start_here_links_to_every_notebook():
    text = (NOTEBOOKS / "start_here.ipynb").read_text(encoding="utf-8")
    linked = {NOTEBOOKS / path for path in re.findall(r"\]\((\S+?\.ipynb)\)", text)}
    assert linked | {NOTEBOOKS / "start_here.ipynb"} == set(_notebook.shipped().values())
