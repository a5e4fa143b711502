"""The case file of a disc brake."""

from itertools import combinations, pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from studies import library
from studies.disc_brake.materials import Solid
from studies.errors import BadKey, suggestion
from studies.schema import Angle, Duration, FilmCoefficient, Fraction, In, Inertia, Length, Stress, Table, Temperature
from studies.units import written

_ROUNDING = 1e-9  # m; parts that just touch are allowed
THINNEST = 1e-3  # of the disc's radius


class Ring(Table):
    inner_radius: Length
    outer_radius: Length
    thickness: Length
    material: str
    """A name under [materials], or from the library."""

    @property
    def width(self) -> float:
        return self.outer_radius - self.inner_radius

    @property
    def area_per_radian(self) -> float:
        return (self.outer_radius**2 - self.inner_radius**2) / 2

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        self.require_larger("outer_radius", "inner_radius")
        return self


class Backplate(Table):
    thickness: Length
    material: str


class Pad(Ring):
    angle: Annotated[float, In("rad")]
    backplate: Backplate | None = None
    """Bonded to the pad's back, with the same outline."""

    @property
    def area(self) -> float:
        return self.angle * self.area_per_radian

    @property
    def height(self) -> float:
        return self.thickness + (self.backplate.thickness if self.backplate else 0.0)

    def layers(self) -> dict[str, tuple[float, float]]:
        """The span in z of each layer, from the rubbing face."""
        return {"pad": (0.0, self.thickness)} | ({"backplate": (self.thickness, self.height)} if self.backplate else {})

    @model_validator(mode="after")
    def _is_a_sector(self) -> Self:
        if not np.radians(1) <= self.angle < 2 * np.pi - 1e-9:
            raise BadKey("angle", f"{written(self.angle, 'rad')} must be at least 1 deg and less than a full turn")
        return self


class Piston(Table):
    radius: Length
    """From the disc's axis to the piston's centre."""
    angle: Angle = 0.0
    """From the pad's centre line."""
    diameter: Length

    @property
    def area(self) -> float:
        return np.pi * self.diameter**2 / 4

    @property
    def centre(self) -> np.ndarray:
        return self.radius * np.array([np.cos(self.angle), np.sin(self.angle)])

    @property
    def half_angle(self) -> float:
        return float(np.arcsin(min(1.0, self.diameter / (2 * self.radius))))


class Clamp(Table):
    pressure: Stress
    """On the pistons' circles, or on the whole back of each pad if there are none."""
    ramp: Duration = 0.0
    """The pressure rises linearly from zero in this time."""
    pistons: tuple[Piston, ...] = ()


class Friction(Table):
    temperature: tuple[Temperature, ...] | None = None
    """Rising. Leave it out for a constant coefficient."""
    coefficient: tuple[Fraction, ...] = Field(min_length=1)
    """Linear between the temperatures and constant beyond them; or one number."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        single = isinstance(data, dict) and isinstance(data.get("coefficient"), int | float)
        return data | {"coefficient": [data["coefficient"]]} if single else data

    def at(self, temperature: Any) -> Any:
        return np.interp(temperature, self.temperature or (0.0,), self.coefficient)

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.coefficient) != len(self.temperature or (0.0,)):
            raise BadKey("temperature", f"give one temperature for each of the {len(self.coefficient)} coefficients")
        if any(low >= high for low, high in pairwise(self.temperature or ())):
            raise BadKey("temperature", "must rise from each value to the next")
        if max(self.coefficient) > 5:
            raise BadKey("coefficient", f"{max(self.coefficient):g} is no friction coefficient; write 40 % as 0.4")
        return self


class Rotor(Table):
    inertia: Inertia
    """Of everything that the brake stops, the disc included."""
    speed: Annotated[float, In("rad/s")]

    @property
    def energy(self) -> float:
        return self.inertia * self.speed**2 / 2


class Cooling(Table):
    ambient: Temperature
    """Also the starting temperature."""
    film_coefficient: FilmCoefficient = 0.0
    """On every outer surface that is not in contact, but for the pads' end faces."""


class Model(Table):
    pressure: Literal["uniform", "static"] = "static"
    """The contact pressure that makes the heat in the stop."""
    flash_temperature: StrictBool = False

    @model_validator(mode="after")
    def _is_supported(self) -> Self:
        if self.flash_temperature:
            raise BadKey("flash_temperature", "this release has no flash temperature; set it to false")
        return self


class DiscBrake(Table):
    materials: dict[str, Solid] = Field(default_factory=dict)
    disc: Ring
    pad: Pad
    clamp: Clamp
    friction: Friction
    rotor: Rotor
    cooling: Cooling
    model: Model = Field(default_factory=Model)

    @classmethod
    def expand(cls, data: Any) -> Any:
        """A part may name a library material that [materials] does not list."""
        parts = [data.get("disc"), pad := data.get("pad"), pad.get("backplate") if isinstance(pad, dict) else None]
        named = [part.get("material") for part in parts if isinstance(part, dict)]
        own = data.get("materials", {})
        if not isinstance(own, dict):
            return data
        return data | {"materials": {name: name for name in named if name in library.names("solid")} | own}

    @property
    def clamp_force(self) -> float:
        """On one pad, at full pressure."""
        return self.clamp.pressure * (sum(piston.area for piston in self.clamp.pistons) or self.pad.area)

    def solids(self) -> dict[str, Solid]:
        return {region: self.materials[part.material] for region, part in self._parts().items()}

    def _parts(self) -> dict[str, Ring | Backplate]:
        parts: dict[str, Ring | Backplate] = {"disc": self.disc, "pad": self.pad}
        return parts | ({"backplate": self.pad.backplate} if self.pad.backplate else {})

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        least = THINNEST * self.disc.outer_radius
        for region, part in self._parts().items():
            path = "pad.backplate" if region == "backplate" else region
            if part.material not in self.materials:
                known = suggestion(part.material, [*self.materials, *library.names("solid")])
                raise BadKey(f"{path}.material", f"there is no [materials.{part.material}]. {known}")
            if not least <= part.thickness <= 10 * self.disc.outer_radius:
                raise BadKey(f"{path}.thickness", f"must be from {written(least, 'm')} to ten times the disc's radius")
        if self.pad.width < 10 * least:
            raise BadKey("pad.outer_radius", f"must be at least {written(10 * least, 'm')} beyond pad.inner_radius")
        if self.pad.inner_radius < self.disc.inner_radius - _ROUNDING:
            raise BadKey(
                "pad.inner_radius", f"overhangs the bore; give at least {written(self.disc.inner_radius, 'm')}"
            )
        if self.pad.outer_radius > self.disc.outer_radius + _ROUNDING:
            raise BadKey("pad.outer_radius", f"overhangs the rim; give at most {written(self.disc.outer_radius, 'm')}")
        return self

    @model_validator(mode="after")
    def _pistons_fit(self) -> Self:
        pad = self.pad
        for number, piston in enumerate(self.clamp.pistons):
            reach = piston.diameter / 2 - _ROUNDING
            if not pad.inner_radius + reach <= piston.radius <= pad.outer_radius - reach:
                span = f"{written(pad.inner_radius, 'm')} to {written(pad.outer_radius, 'm')}"
                raise BadKey(
                    f"clamp.pistons.{number}", f"reaches beyond the pad's radii, {span}; move it or make it smaller"
                )
            if abs(piston.angle) + piston.half_angle > pad.angle / 2 + _ROUNDING:
                end = written(pad.angle / 2, "rad")
                raise BadKey(
                    f"clamp.pistons.{number}", f"reaches beyond the pad's end at ±{end}; move it or make it smaller"
                )
        for (first, a), (second, b) in combinations(enumerate(self.clamp.pistons), 2):
            if np.hypot(*(a.centre - b.centre)) < (a.diameter + b.diameter) / 2 - _ROUNDING:
                raise BadKey(f"clamp.pistons.{second}", f"overlaps piston {first}; move them apart")
        return self
