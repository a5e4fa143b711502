"""Solids that are isotropic, or transversely isotropic about the brake's axis."""

from typing import Annotated, Any, Generic, Self, TypeVar

import numpy as np
from pydantic import model_validator

from fem.elasticity import Elastic
from studies.errors import BadKey
from studies.library import Material
from studies.schema import Conductivity, Density, In, SpecificHeat, Table

Value = TypeVar("Value", bound=float)
Modulus = Annotated[float, In("Pa")]
_MOST_POISSON = 0.49  # nearer to a half, quadratic bricks lock


class Directional(Table, Generic[Value]):
    """A property in the disc's plane and along its axis. One value stands for both."""

    in_plane: Value
    axial: Value

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return data
        cls.model_fields["axial"].metadata[0].read(data)  # so that a fault is blamed on the key as it was written
        return {"in_plane": data, "axial": data}


class Solid(Material):
    kind = "solid"
    density: Density
    specific_heat: SpecificHeat
    conductivity: Directional[Conductivity]
    youngs_modulus: Directional[Modulus]
    poisson_ratio: Directional[Annotated[float, In("1", "any")]]
    """The axial ratio is -strain_z / strain_r under radial stress."""
    shear_modulus: Modulus | None = None
    """In the r-z plane. Needed unless the solid is isotropic."""
    expansion: Directional[Annotated[float, In("1/K", "any")]] | None = None

    @property
    def heat_capacity(self) -> float:
        """Per volume."""
        return self.density * self.specific_heat

    def elastic(self) -> Elastic:
        E, nu = self.youngs_modulus, self.poisson_ratio
        return Elastic(E.in_plane, E.axial, nu.in_plane, nu.axial, self.shear_modulus or E.axial / (2 * (1 + nu.axial)))

    @model_validator(mode="after")
    def _is_stable(self) -> Self:
        E, nu = self.youngs_modulus, self.poisson_ratio
        isotropic = E.in_plane == E.axial and nu.in_plane == nu.axial
        if not isotropic and self.shear_modulus is None:
            raise BadKey("shear_modulus", "missing; a solid that is not isotropic needs its r-z shear modulus")
        if isotropic and not -1 < nu.axial <= _MOST_POISSON:
            raise BadKey("poisson_ratio", f"{nu.axial:g} must be above -1 and at most {_MOST_POISSON}")
        if np.linalg.eigvalsh(self.elastic().compliance()).min() <= 0:
            raise BadKey("poisson_ratio", "no stable solid has these ratios with these moduli; lower the ratios")
        return self
