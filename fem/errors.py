"""The one way in which a solver gives up."""


class NoSolutionError(Exception):
    """The problem is well formed but has no answer, or none was found; the message gives the cause."""
