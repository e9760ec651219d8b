"""`check`: says whether the answer to an exercise is right, and gives a hint if it is not."""

import inspect
from typing import Any, NamedTuple

from IPython.display import display

from bsslab._support.checks import InputError, one_of
from bsslab._support.summary import html_text
from bsslab.lessons import _exercises
from bsslab.lessons._hints import NotStarted, Wrong
from bsslab.plots import _theme as theme

RIGHT, WRONG, BLANK = "Right.", "Not yet.", "Not started."
_COLOURS = {RIGHT: theme.GREEN, WRONG: theme.RED, BLANK: theme.GREY}


class Verdict(NamedTuple):
    mark: str
    words: str

    def __repr__(self) -> str:
        return f"{self.mark} {self.words}"

    def _repr_html_(self) -> str:
        style = f"border-left:4px solid {_COLOURS[self.mark]};padding:0.2em 0.7em"
        return f'<p role="status" style="{style}"><b>{self.mark}</b> {html_text(self.words)}</p>'


def judge(exercise: str, answer: Any, *given: Any, by_hand: Any = None) -> Verdict:
    judged = _exercises.CHECKS[one_of("exercise", str(exercise), _exercises.CHECKS)]
    wanted = list(inspect.signature(judged).parameters)
    if len(wanted) != 1 + len(given):
        raise InputError(f"The check of exercise {exercise} takes: {', '.join(wanted)}.")
    try:
        if by_hand is not None and by_hand is not ...:
            _exercises.by_hand(one_of("exercise", str(exercise), _exercises.BY_HAND), by_hand)
        if answer is ... or by_hand is ...:
            raise NotStarted
        return Verdict(RIGHT, judged(answer, *given))
    except NotStarted:
        return Verdict(
            BLANK, "Replace each ... in the cell above with your answer, then run both cells."
        )
    except Wrong as hint:
        return Verdict(WRONG, str(hint))


def check(exercise: str, answer: Any, *given: Any, by_hand: Any = None) -> None:
    """Show whether the answer to an exercise is right, with a hint if it is not.

    A wrong or missing answer raises nothing, so the rest of the notebook still runs.

    Parameters
    ----------
    exercise : str
        The lesson's number and the exercise's, as in "2.1".
    answer
        A value, a result or a function, as the exercise asks. `...` stands for none yet.
    *given
        What the question was about, such as the town. The lesson's cell passes these.
    by_hand : float, optional
        The answer to the small case that the exercise asks you to work by hand first.

    Raises
    ------
    InputError
        If there is no such exercise. An error in your own function is raised as it is.

    Examples
    --------
    >>> check("2.1", lambda sites: 2**sites)
    Not yet. You counted every subset, but a design needs at least two stations.
    """
    display(judge(exercise, answer, *given, by_hand=by_hand))
