"""A check for each exercise. It raises `Wrong` with a hint, or returns a remark on the answer.

The function `exercise_2_1` checks exercise 2.1, and so on. The model answers are in the lessons.
Every check has a case that is small enough to work by hand. If the student must do that work, its
answer is in by_hand.toml.
"""

import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from bsslab.lessons._exercises import methods, modelling, practice
from bsslab.lessons._hints import number

BY_HAND = tomllib.loads(Path(__file__).with_name("by_hand.toml").read_text("utf-8"))


def by_hand(exercise: str, answer: Any) -> str:
    return f"By hand, the answer is {number(answer, **BY_HAND[exercise]):,g}."


CHECKS = {exercise: partial(by_hand, exercise) for exercise in BY_HAND} | {
    name.removeprefix("exercise_").replace("_", "."): function
    for module in (modelling, methods, practice)
    for name, function in vars(module).items()
    if name.startswith("exercise_")
}
