"""A check for each exercise. It raises `Wrong` with a hint, or returns a remark on the answer.

The function `exercise_2_2` checks exercise 2.2, and so on. An answer that is a formula is checked
on the cases in formulas.toml. The model answers are in the lessons.
Every check has a case that is small enough to work by hand. If the student must do that work, its
answer is in by_hand.toml.
"""

import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from bsslab.lessons._exercises import methods, modelling, practice
from bsslab.lessons._hints import call, number

BY_HAND, FORMULAS = (
    tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))
    for name in ("by_hand.toml", "formulas.toml")
)


def by_hand(exercise: str, answer: Any) -> str:
    return f"By hand, the answer is {number(answer, **BY_HAND[exercise]):,g}."


def formula(exercise: str, function: Any) -> str:
    check = FORMULAS[exercise]
    for case in check["cases"]:
        given = tuple(case["given"])
        hint = check["hint"].format(given)
        number(call(function, *given), case["right"], hint, case.get("mistakes"), within=1e-6)
    return check["remark"].format(function(*check["example"]))


CHECKS = {exercise: partial(by_hand, exercise) for exercise in BY_HAND}
CHECKS |= {exercise: partial(formula, exercise) for exercise in FORMULAS}
CHECKS |= {
    name.removeprefix("exercise_").replace("_", "."): function
    for module in (modelling, methods, practice)
    for name, function in vars(module).items()
    if name.startswith("exercise_")
}
