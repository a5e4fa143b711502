"""The case file of an ER disc drive."""

from typing import Annotated, Self

from pydantic import model_validator

from studies.clutch.er import ERFluid, EROperation
from studies.clutch.flywheel import Flywheel
from studies.schema import Density, In, Length, Table


class Geometry(Table):
    inner_radius: Annotated[float, In("m", "not negative")]
    """Of the film. The driven disc is solid."""
    outer_radius: Length
    thickness: Length
    """Of the driven disc."""
    gap: Length | None = None
    gap_ratio: Annotated[float, In("1")] | None = None
    """In place of the gap: its share of the outer radius."""

    @property
    def film(self) -> float:
        return self.gap or (self.gap_ratio or 0.0) * self.outer_radius

    @model_validator(mode="after")
    def _fits(self) -> Self:
        self.require_larger("outer_radius", "inner_radius")
        self.require_one_of("gap", "gap_ratio")
        return self


class Disc(Table):
    density: Density


class ERDisc(Table):
    geometry: Geometry
    disc: Disc
    fluid: ERFluid
    operation: EROperation
    flywheel: Flywheel | None = None
    """Makes it the two-sided reversing drive."""

    @property
    def field(self) -> float:
        return self.operation.field or (self.operation.voltage or 0.0) / self.geometry.film

    @model_validator(mode="after")
    def _is_driven(self) -> Self:
        self.operation.require_drive_for(self.fluid)
        return self
