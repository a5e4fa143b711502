"""Seeded random bearings, far from the examples in size, proportion and yield stress. The benchmarks use them too."""

import numpy as np
from random_cases import _between, _in_metres

SUPPLY = 313.15  # K, of every heated case


def _fluid_and_heat(rng, heated, film, length, speed):
    """The tables, and the viscosity. A heated film's stress is chosen for a rise that a designer might accept."""
    if not heated:
        viscosity, yield_number = _between(rng, 1e-3, 1), rng.choice([0, 1, 1]) * _between(rng, 1e-2, 1e5)
        fluid = {"viscosity": f"{viscosity} Pa*s", "yield_stress": f"{yield_number * viscosity * speed / film} Pa"}
        return {"fluid": fluid, "operation": {}}, viscosity
    stress, yield_number = _between(rng, 1, 40) * 1.72e6 * film / (2 * length), rng.choice([0, 1, 1])
    yield_number = yield_number * _between(rng, 0.1, 20)
    viscosity = stress / (1 + yield_number) * film / speed
    falling = {"reference_temperature": f"{SUPPLY} K"}
    fluid = {
        "viscosity": falling | {"value": f"{viscosity} Pa*s", "decay": f"{rng.uniform(0.01, 0.045)} 1/K"},
        "yield_stress": falling
        | {"value": f"{stress * yield_number / (1 + yield_number)} Pa", "decay": f"{rng.choice([0, 0, 0.003])} 1/K"},
        "density": "860 kg/m^3",
        "specific_heat": "2000 J/(kg*K)",
        "conductivity": "0.13 W/(m*K)",
    }
    solid = {
        "kind": "conducting",
        "thickness": f"{length * _between(rng, 0.05, 0.3)} m",
        "conductivity": f"{_between(rng, 15, 250)} W/(m*K)",
        "film_coefficient": f"{_between(rng, 20, 1000)} W/(m^2*K)",
        "ambient": "30 degC",
    }
    thermal = {
        "stationary_wall": ["adiabatic", "isothermal", solid][rng.integers(3)],
        "moving_wall": str(rng.choice(["adiabatic", "isothermal", "conducting"])),
    }
    return {"fluid": fluid, "thermal": thermal, "operation": {"supply_temperature": f"{SUPPLY} K"}}, viscosity


def slider(seed, heated=False):
    rng = np.random.default_rng(seed)
    length, speed = _between(rng, 0.01, 0.4), _between(rng, 0.5, 30)
    width = length * (_between(rng, 0.3, 4) if heated else _between(rng, 0.01, 100))
    film, ratio = length * _between(rng, 2e-4, 2e-3), 1 + _between(rng, *((0.3, 4) if heated else (0.02, 30)))
    case, viscosity = _fluid_and_heat(rng, heated, film, length, speed)
    case["operation"]["speed"] = f"{speed} m/s"
    if rng.random() < 0.3:
        wide = 6 / (ratio - 1) ** 2 * (np.log(ratio) - 2 * (ratio - 1) / (ratio + 1))
        load = wide * viscosity * speed * length**2 * width / film**2 / (1 + (length / width) ** 2)
        case["operation"]["load"] = f"{load} N"
    geometry = _in_metres(length=length, width=width, inlet_film=ratio * film, outlet_film=film)
    return case | {"study": "slider-bearing", "geometry": geometry}


def journal(seed, heated=False):
    rng = np.random.default_rng(seed)
    radius, speed = _between(rng, 0.005, 0.25), _between(rng, 0.5, 30)
    width = 2 * radius * (_between(rng, 0.25, 1.5) if heated else _between(rng, 0.02, 30))
    clearance = radius * _between(rng, 8e-4, 8e-3)
    eccentricity = rng.uniform(0.3, 0.9) if heated else 1 - _between(rng, 0.01, 0.98)
    case, viscosity = _fluid_and_heat(rng, heated, clearance, 2 * np.pi * radius, speed)
    case["operation"]["speed"] = f"{speed / radius} rad/s"
    short = viscosity * speed * width**3 / (4 * clearance**2) * np.pi * eccentricity / (1 - eccentricity**2) ** 2
    load = short / (1 + (width / radius) ** 2 / (6 * (1 - eccentricity)))
    case["operation"] |= {"load": f"{load} N"} if rng.random() < 0.4 else {"eccentricity": eccentricity}
    if rng.random() < 0.4:
        case["groove"] = {
            "arc": f"{rng.uniform(5, 40)} deg",
            "width": f"{width * rng.uniform(0.4, 0.92)} m",
            "position": f"{rng.uniform(-20, 70)} deg",
            "pressure": f"{rng.choice([0, 1, 1]) * _between(rng, 0.01, 0.3) * load / (2 * radius * width)} Pa",
        }
    geometry = _in_metres(diameter=2 * radius, width=width, clearance=clearance)
    return case | {"study": "journal-bearing", "geometry": geometry}


GENERATORS = {"slider-bearing": slider, "journal-bearing": journal}
