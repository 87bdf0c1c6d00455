"""The errors that users meet. Each message names the cause and the way out, in one line."""

from collections.abc import Iterable


class XltailError(ValueError):
    """Base of every error caused by what the user gave us. `code` is the error that a cell shows."""

    code = "#VALUE!"


class InputError(XltailError):
    """The input cannot be understood: stray text, unequal lengths, a malformed model, an unreadable file."""


class NoAnswerError(XltailError):
    """The input is understood but has no answer: a level of 99, an infinite TVaR, a likelihood with no maximum."""

    code = "#NUM!"


class ChoiceError(InputError):
    """A file leaves something open. Giving `option`, a keyword such as `date_order`, one of `choices` settles it."""

    def __init__(self, message: str, option: str = "", choices: Iterable[object] = ()) -> None:
        super().__init__(message)
        self.option = option.removeprefix("--").replace("-", "_")
        self.choices = tuple(map(str, choices))
