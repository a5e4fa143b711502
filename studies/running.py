"""From a case to its result."""

import math
from collections.abc import Mapping

from fem.errors import NoSolutionError
from fem.linear import one_thread
from meshes import MeshError
from studies import study
from studies.accuracy import DEFAULT_ACCURACY
from studies.case import Case
from studies.errors import CaseError
from studies.result import Result, versions


def run(case: Case, *, accuracy: float = DEFAULT_ACCURACY, quick: bool = False) -> Result:
    """Solve a case, refining until its headline results are within the relative `accuracy`. Writes no files.

    `quick` solves once on the default mesh, with no error estimate.
    """
    if not 0 < accuracy < 1:
        raise CaseError(f"accuracy: {accuracy} must lie between 0 and 1; 0.005 means 0.5 %")
    wanted = None if quick else accuracy
    return package(case, solve(case, wanted), study.find(case.study).outputs, wanted)


def solve(case: Case, accuracy: float | None) -> study.Solution:
    try:
        with one_thread():
            solution = study.find(case.study).solve(case._inputs, accuracy)
    except (NoSolutionError, MeshError) as error:
        raise NoSolutionError(f"{case.name}: {error}") from None
    for key, value in solution.values.items():
        if not math.isfinite(value):
            raise NoSolutionError(f"{case.name}: {key} came out as {value}; check the sizes and units of the inputs")
    return solution


def package(
    case: Case, solution: study.Solution, outputs: Mapping[str, study.Output], accuracy: float | None
) -> Result:
    keys = sorted(solution.values, key=list(outputs).index)
    warnings = [f"The accuracy of {accuracy:g} was not met: {shortfall}." for shortfall in solution.shortfalls]
    warnings += [
        f"A balance does not close, so distrust this result: {check.name} is off by {check.imbalance:.2g}."
        for check in solution.checks
        if not check.passed
    ]
    return Result(
        study=case.study,
        results={key: float(solution.values[key]) for key in keys},
        units={key: outputs[key].unit for key in keys},
        error_estimate={key: float(solution.errors[key]) for key in keys if key in solution.errors},
        warnings=[*warnings, *solution.warnings],
        accuracy=accuracy,
        accuracy_met=None if accuracy is None else not solution.shortfalls,
        checks=[
            {"name": check.name, "imbalance": float(check.imbalance), "limit": check.limit, "passed": check.passed}
            for check in solution.checks
        ],
        inputs=case.resolved(),
        versions=dict(versions()),
        _name=case.name,
        _outputs=outputs,
        _solution=solution,
    )
