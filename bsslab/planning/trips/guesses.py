"""One error for all that is unclear in the files, with options that would make them readable."""

from collections.abc import Callable
from typing import Any, TypeVar

from bsslab._support.checks import InputError
from bsslab._support.types import Fields

Result = TypeVar("Result")


class UnclearInputError(InputError):
    """The files need an option. `guess` gives likely values, by option or by column role."""

    def __init__(self, message: str, guess: Fields | None = None) -> None:
        super().__init__(message)
        self.guess = guess or {}


def with_all_problems(read: Callable[..., Result], **given: Any) -> Result:
    """Return `read(**given)`. If that fails, read again with each guess, to find what else does."""
    problems: list[str] = []
    guesses: Fields = {}
    while True:
        try:
            result = read(**given | guesses)
        except InputError as error:
            problems.append(str(error))
            guess = getattr(error, "guess", {})
            if guess.keys() <= guesses.keys():
                break
            guesses |= guess
        else:
            if not problems:
                return result
            break
    # Each problem ends with its file's header, which is shown once.
    lines = reversed(dict.fromkeys(reversed("\n".join(problems).splitlines())))
    message = "\n".join(lines)
    raise UnclearInputError(message, guesses) if guesses else InputError(message)
