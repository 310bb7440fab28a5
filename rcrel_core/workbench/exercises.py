"""Checks a student's answers. They and their hints are in data/course/answers.toml."""

import tomllib
from typing import Any

import numpy as np

from rcrel_core._arrays import choice
from rcrel_core._resources import DATA

__all__ = ["check"]


def check(exercise: str, answer: Any) -> None:
    """Say whether `answer` is right, and give a hint if it is not."""
    known = tomllib.loads((DATA / "course" / "answers.toml").read_text(encoding="utf-8"))
    choice("exercise", exercise, known)
    right, within, hint = (known[exercise][key] for key in ("answer", "within", "hint"))
    if answer is None:
        verdict = "put your answer in the place of None, and run this cell."
    elif np.size(answer) != 1 or np.asarray(answer).dtype.kind not in "iuf" or np.isnan(answer):
        verdict = f"the answer is one number; got {answer!r}."
    elif abs((value := np.asarray(answer).item()) - right) <= within:
        verdict = "right."
    else:
        verdict = f"{value:.4g} is too {'high' if value > right else 'low'}. {hint}"
    print(f"Exercise {exercise}: {verdict}")
