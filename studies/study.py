"""What a device must provide, and the table of devices."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from studies.schema import Table
from viz import exhibits

# Each module defines STUDY, and has an example of the same name.
DEVICES = {
    "mr-clutch": "studies.mr_clutch.study",
    "disc-brake": "studies.disc_brake.study",
}


@dataclass(frozen=True)
class Output:
    """How one result key is named and shown."""

    label: str
    unit: str  # SI
    shown_in: str | None = None  # if not the usual unit of its kind


@dataclass(frozen=True)
class Check:
    """A balance that an exact solution closes."""

    name: str
    imbalance: float  # relative
    limit: float

    @property
    def passed(self) -> bool:
        return bool(self.imbalance <= self.limit)


@dataclass(frozen=True, kw_only=True)
class Solution:
    values: Mapping[str, float]
    errors: Mapping[str, float] = field(default_factory=dict)
    shortfalls: Sequence[str] = ()  # where the accuracy was not met
    warnings: Sequence[str] = ()
    checks: Sequence[Check] = ()
    effort: Sequence[str] = ()  # the meshes and steps behind the answer
    assumptions: Sequence[str] = ()
    tables: Sequence[exhibits.Table] = ()
    # Built only when asked for, so that a sweep does not pay for them.
    charts: Callable[[], Sequence[exhibits.Chart]] = tuple
    scenes: Callable[[], Sequence[exhibits.Scene]] = tuple


@dataclass(frozen=True, kw_only=True)
class Study:
    title: str
    schema: type[Table]
    outputs: Mapping[str, Output]
    solve: Callable[[Any, float | None], Solution]  # the inputs, and the accuracy or None for one quick solve


def find(name: str) -> Study:
    return importlib.import_module(DEVICES[name]).STUDY
