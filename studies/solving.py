"""The setting in which every solver runs."""

from collections.abc import Iterator
from contextlib import contextmanager

from fem.errors import NoSolutionError
from fem.linear import one_thread
from meshes import MeshError
from studies.case import Case
from studies.errors import BadKey, CaseError


@contextmanager
def solving(case: Case) -> Iterator[None]:
    """Failures name the case. A device raises BadKey for an input that only this kind of run needs."""
    try:
        with one_thread():
            yield
    except (NoSolutionError, MeshError) as error:
        raise NoSolutionError(f"{case.name}: {error}") from None
    except BadKey as error:
        raise CaseError(f"{case.name}: {error.key}: {error}") from None
