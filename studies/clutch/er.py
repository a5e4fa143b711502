"""Electrorheological fluids, and how a case drives them."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from studies.errors import BadKey
from studies.library import Material
from studies.properties import CurrentDensityLaw, StressLaw, ViscosityLaw
from studies.schema import In, SlipSpeed, Table, Temperature

ElectricField = Annotated[float, In("V/m", "not negative")]


class ERFluid(Material):
    kind = "ER fluid"
    yield_stress: StressLaw
    """At the reference field; without one, it holds whatever the field."""
    viscosity: ViscosityLaw
    reference_field: Annotated[float, In("V/m")] | None = None
    field_exponent: Annotated[float, In("1")] = 1.0
    """n in yield stress = A E^n."""
    current_density: CurrentDensityLaw | None = None
    """At the reference field, and proportional to the field."""

    def field_factor(self, field: Any) -> Any:
        """Of the yield stress."""
        return np.abs(field / self.reference_field) ** self.field_exponent if self.reference_field else 1.0


class EROperation(Table):
    slip_speed: SlipSpeed
    field: ElectricField | None = None
    """Uniform across the gap."""
    voltage: Annotated[float, In("V", "not negative")] | None = None
    """In place of the field."""
    temperature: Temperature | None = None
    """Of the fluid, where no [cooling] sets it."""

    @model_validator(mode="after")
    def _one_drive(self) -> Self:
        if self.field is not None and self.voltage is not None:
            self.require_one_of("field", "voltage")
        return self

    def require_drive_for(self, fluid: ERFluid) -> None:
        driven = self.field is not None or self.voltage is not None
        if driven and fluid.reference_field is None:
            raise BadKey("fluid.reference_field", "missing; say at which field the yield stress was measured")
        if not driven and fluid.reference_field is not None:
            raise BadKey("operation.field", "missing; a fluid with a reference_field needs a field or a voltage")
