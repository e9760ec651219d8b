"""A check for each exercise. It raises `Wrong` with a hint, or returns a remark on the answer.

The function `exercise_2_1` checks exercise 2.1, and so on. The model answers are in the lessons.
"""

from bsslab.lessons._exercises import methods, modelling, practice

CHECKS = {
    name.removeprefix("exercise_").replace("_", "."): function
    for module in (modelling, methods, practice)
    for name, function in vars(module).items()
    if name.startswith("exercise_")
}
