"""From a case to its result."""

import math
from collections.abc import Mapping
from os import PathLike

from fem.errors import NoSolutionError
from studies import calibration, study
from studies.accuracy import DEFAULT_ACCURACY, require_accuracy
from studies.calibration import Model
from studies.case import Case
from studies.result import Result, versions
from studies.solving import solving


def run(
    case: Case,
    *,
    accuracy: float = DEFAULT_ACCURACY,
    quick: bool = False,
    lumped: Model | str | PathLike[str] | None = None,
) -> Result:
    """Solve a case, refining until its headline results are within the relative `accuracy`. Writes no files.

    `quick` solves once on the default mesh, with no error estimate. `lumped` is a calibrated model, or its file,
    to answer from instead.
    """
    require_accuracy(accuracy)
    model = lumped if lumped is None or isinstance(lumped, Model) else calibration.load_model(lumped)
    wanted = None if quick or model else accuracy
    solution = solve(case, wanted, model)
    return package(case, solution, {**study.find(case.study).outputs, **solution.outputs}, wanted, lumped=bool(model))


def solve(case: Case, accuracy: float | None, model: Model | None = None) -> study.Solution:
    if model:
        solution = calibration.answer(case, model)
    else:
        with solving(case):
            solution = study.find(case.study).solve(case._inputs, accuracy)
    for key, value in solution.values.items():
        if not math.isfinite(value):
            raise NoSolutionError(f"{case.name}: {key} came out as {value}; check the sizes and units of the inputs")
    return solution


def package(
    case: Case,
    solution: study.Solution,
    outputs: Mapping[str, study.Output],
    accuracy: float | None,
    *,
    lumped: bool = False,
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
        _lumped=lumped,
        _outputs=outputs,
        _solution=solution,
    )
