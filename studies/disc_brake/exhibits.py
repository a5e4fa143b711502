"""The disc brake's tables, curves and pictures."""

from collections.abc import Mapping

import numpy as np
from scipy.constants import zero_Celsius

from meshes import Mesh
from meshes.grids import rectangles, with_midpoints
from studies import sections
from studies.disc_brake.contact import PadContact, Track
from studies.disc_brake.schema import DiscBrake
from studies.disc_brake.stop import SPEED, Stop
from viz.exhibits import Axis, Chart, Field, Panel, Scene, Table

_PRESSURE = "contact pressure [MPa]"
_SINKING = "displacement towards the disc [µm]"
_FRAMES = 21


def methods(brake: DiscBrake, values: Mapping[str, float]) -> Table:
    listed = {
        "braking_time_constant_friction": ("Eq. 6", "constant", "uniform"),
        "braking_time_constant_friction_corrected": ("Eq. 12", "constant", "static"),
        "braking_time_lumped": ("Eq. 11", "at the bulk temperature", "uniform"),
        "braking_time_lumped_corrected": ("Eq. 13", "at the bulk temperature", "static"),
        "braking_time": ("Coupled stop", "at the local temperature", brake.model.pressure),
    }
    rows = [
        (*method, f"{values[key]:.3f}", f"{100 * (values[key] / values['braking_time'] - 1):+.1f} %")
        if key in values
        else (*method, "never", "")
        for key, method in listed.items()
    ]
    headings = ("Method", "Friction", "Pressure", "Time [s]", "Against coupled")
    return Table("Braking time by each method", headings, rows, numeric=(3, 4), in_terminal=True)


def charts(contact: PadContact, stop: Stop) -> list[Chart]:
    heat, brake = stop.heat, stop.heat.brake
    times = np.union1d(np.linspace(0, stop.duration, 201), [stop.peak_time, min(brake.clamp.ramp, stop.duration)])
    states = np.array([stop.state(time) for time in times])
    torque = np.array([2 * heat.torques(stop.arms, t, y).sum() for t, y in zip(times, states, strict=True)])
    temperatures = {
        "hottest on the interface": np.array([stop.hottest(state) for state in states]) - zero_Celsius,
        "disc mean": stop.disc_mean(states) - zero_Celsius,
    }
    history = Chart(
        "stop",
        "Through the stop",
        "The torque is that of both pads.",
        Axis("Time", "s", times),
        [
            Panel("Speed", "rpm", {"": states[:, SPEED] * 30 / np.pi}),
            Panel("Torque", "N m", {"": torque}),
            Panel("Temperature", "°C", temperatures),
        ],
    )
    to_megapascals = brake.clamp_force / brake.pad.angle / 1e6
    tracks = {"static contact": contact.track, "uniform": Track.uniform(brake)}
    instants = {f"at the peak, {stop.peak_time:.3g} s": stop.peak_time, "at the stop": stop.duration}
    start = brake.cooling.ambient - zero_Celsius
    across = Chart(
        "track",
        "Across the track",
        "Pressure is the mean along the pad at each radius. Its rise at a sharp edge grows as the mesh is refined.",
        Axis("Radius", "mm", 1e3 * heat.radii),
        [
            Panel("Pressure", "MPa", {name: to_megapascals * track.at(heat.radii) for name, track in tracks.items()}),
            Panel("Temperature", "°C", {name: start + stop.state(t)[heat.interface] for name, t in instants.items()}),
        ],
    )
    return [history, across]


def scenes(contact: PadContact, stop: Stop) -> list[Scene]:
    brake = stop.heat.brake
    return [_pressure_map(brake, contact), _pad_displacement(brake, contact), *_temperatures(stop)]


def _pressure_map(brake: DiscBrake, contact: PadContact) -> Scene:
    r, theta = with_midpoints(contact.grid.r), with_midpoints(contact.grid.theta)
    polar = rectangles(r, theta, {"pad": ((r[0], r[-1]), (theta[0], theta[-1]))})
    radius, angle = polar.points.T
    face = Mesh(np.column_stack([radius * np.sin(angle), radius * np.cos(angle)]), polar.cells[:, ::-1], polar.regions)
    pressure = brake.clamp_force * contact.pressure.ravel() / 1e6
    highest = np.quantile(pressure, 0.98, weights=contact.forces.ravel().clip(0), method="inverted_cdf")
    turn = np.linspace(0, 2 * np.pi, 73)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    return Scene(
        "contact-pressure",
        "Contact pressure on the pad",
        "Static contact at full clamp force. Dashed circles are pistons; at zero pressure the pad has lifted off.",
        Field("contact-pressure", face, {_PRESSURE: pressure}),
        _PRESSURE,
        limits=(0.0, float(highest)),
        axes=("along the pad", "from the axis"),
        outlines=[piston.centre[::-1] + piston.diameter / 2 * circle for piston in brake.clamp.pistons],
    )


def _pad_displacement(brake: DiscBrake, contact: PadContact) -> Scene:
    moved = brake.clamp_force * contact.displacement
    return Scene(
        "pad-displacement",
        "Displacement of the pad",
        "Seen from its back, at full clamp force, measured from the disc's mid-plane.",
        Field("pad-displacement", contact.grid.pad, {_SINKING: -1e6 * moved[:, 2], "displacement [m]": moved}),
        _SINKING,
    )


def _temperatures(stop: Stop) -> list[Scene]:
    times = np.linspace(0, stop.duration, _FRAMES)
    peak = int(np.clip(np.abs(times - stop.peak_time).argmin(), 3, _FRAMES - 2))
    if times[peak - 1] < stop.peak_time < times[peak + 1]:
        times[peak] = stop.peak_time
    start = stop.heat.brake.cooling.ambient - zero_Celsius
    frames = np.array([start + stop.state(time)[:SPEED] for time in times])
    field = Field("temperature", stop.heat.body.space.subdivided(), {sections.TEMPERATURE: frames}, list(times))
    return [
        Scene(
            "temperature",
            "Temperature through the stop",
            "The pad above z = 0, and the disc below it down to its mid-plane.",
            field,
            sections.TEMPERATURE,
            colours="inferno",
            frames=(2, peak, _FRAMES - 1),
        ),
        Scene(
            "disc-cutaway",
            "The disc near its hottest",
            "Half the disc's thickness, with a quarter cut away.",
            field,
            sections.TEMPERATURE,
            view="revolved",
            colours="inferno",
            regions=("disc",),
            frames=(peak,),
        ),
    ]
