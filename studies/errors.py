"""Bad input."""

import difflib
from collections.abc import Iterable


class CaseError(Exception):
    """The input is wrong. The message names the file, the key and the remedy."""


class BadKey(ValueError):
    """Raised while a table is validated, to blame one key within it."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def suggestion(typed: str, known: Iterable[str]) -> str:
    choices = list(known)
    close = difflib.get_close_matches(typed.lower(), choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."
