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
    if answer is None:
        verdict = "put your answer in the place of None, and run this cell."
    elif "choices" in known[exercise]:
        verdict = _of_word(answer, known[exercise])
    else:
        verdict = _of_number(answer, known[exercise])
    print(f"Exercise {exercise}: {verdict}")


def _of_word(answer: Any, key: dict[str, Any]) -> str:
    word = str(answer).strip().lower()
    if word not in key["choices"]:
        return f"the answer is one of {', '.join(map(repr, key['choices']))}; got {answer!r}."
    return "right." if word == key["answer"] else f"it is not {word}. {key['hint']}"


def _of_number(answer: Any, key: dict[str, Any]) -> str:
    given = np.asarray(answer)
    if given.size != 1 or given.dtype.kind not in "iuf" or np.isnan(given):
        return f"the answer is one number; got {answer!r}."
    value = given.item()
    if abs(value - key["answer"]) <= key["within"]:
        return "right."
    return f"{value:.4g} is too {'high' if value > key['answer'] else 'low'}. {key['hint']}"
