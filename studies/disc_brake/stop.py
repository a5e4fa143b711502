"""One stop: conduction in disc and pad, coupled to the rotor's motion through the friction at each radius."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fem import quadratic
from fem.errors import NoSolutionError
from fem.heat import FULL_TURN, Conduction, Conductor, Film
from fem.plane import gauss_points
from fem.stepping import Integrator, Step
from studies.disc_brake import lumped
from studies.disc_brake.contact import Track
from studies.disc_brake.grids import heat_grid
from studies.disc_brake.schema import DiscBrake
from studies.units import written

# The state is the nodes' rise above ambient, and then these. Energies are those of the whole brake.
SPEED, FRICTION_ENERGY, CONVECTED = -3, -2, -1
PATIENCE = 1000  # a brake never stops if it takes this many times as long as it would with its best friction


class BrakeHeat:
    """Half the brake: one pad, and the disc down to its mid-plane."""

    def __init__(self, brake: DiscBrake, level: int) -> None:
        self.brake, self.level = brake, level
        self.shortest_stop = lumped.constant_friction_time(brake, lumped.uniform_radius(brake)) * (
            brake.friction.at(brake.cooling.ambient) / max(brake.friction.coefficient)
        )
        self.lines, mesh = heat_grid(brake, level, self.shortest_stop)
        angle, h = brake.pad.angle, brake.cooling.film_coefficient
        conductors = {
            name: Conductor(k.in_plane, k.axial, solid.heat_capacity, FULL_TURN if name == "disc" else angle)
            for name, solid in brake.solids().items()
            for k in [solid.conductivity]
        }
        films = Film("bare_disc", h, 0.0), Film("track", h, 0.0, FULL_TURN - angle), Film("bare_pad", h, 0.0, angle)
        self.body = body = Conduction(mesh, conductors, films)
        nodes = body.space.boundary_nodes("track")
        self.interface = nodes[np.argsort(body.space.nodes[0, nodes])]
        self.radii = body.space.nodes[0, self.interface]
        self.integrator = Integrator(
            sparse.block_diag([body.capacity, sparse.eye(3)]),
            sparse.block_diag([body.conductance, sparse.csr_matrix((3, 3))]),
        )

    def stop(self, track: Track, rise: float | None = None) -> "Stop":
        """`rise` is the expected peak, which scales the time steps' tolerance."""
        brake, arms = self.brake, track.shares(self.lines) * self.radii

        def source(t: float, y: np.ndarray) -> np.ndarray:
            torques = self.torques(arms, t, y)
            rates = np.zeros_like(y)
            rates[self.interface] = torques * y[SPEED]
            rates[SPEED] = -2 * torques.sum() / brake.rotor.inertia
            rates[FRICTION_ENERGY] = 2 * torques.sum() * y[SPEED]
            rates[CONVECTED] = 2 * self.body.convected(y[:SPEED])
            return rates

        start = np.zeros(self.body.space.size + 3)
        start[SPEED] = brake.rotor.speed
        scales = np.full_like(start, rise or lumped.adiabatic_rise(brake))
        scales[SPEED:] = 0.1 * brake.rotor.speed, 0.1 * brake.rotor.energy, 0.1 * brake.rotor.energy
        steps = list(
            self.integrator.march(
                source,
                start,
                sorted({0.0, brake.clamp.ramp, PATIENCE * self.shortest_stop}),
                4e-4 * 4.0**-self.level * scales,
                first_step=self.shortest_stop / 200,
                until=lambda y: y[SPEED],
            )
        )
        stop = Stop(self, arms, steps)
        if (speed := stop.final[SPEED]) > 1e-9 * brake.rotor.speed:
            raise NoSolutionError(
                f"the brake never stops: after {stop.duration:.3g} s it still turns at {written(speed, 'rad/s')}, "
                f"because its friction fades away as it heats to {written(stop.peak_temperature, 'K')}"
            )
        return stop

    def torques(self, arms: np.ndarray, t: float, y: np.ndarray) -> np.ndarray:
        """One pad's torque at each node of the interface."""
        brake = self.brake
        force = brake.clamp_force * (t / brake.clamp.ramp if t < brake.clamp.ramp else 1.0)
        return force * arms * brake.friction.at(brake.cooling.ambient + y[self.interface])

    @cached_property
    def across_track(self) -> np.ndarray:
        """Interpolation to points close enough together to catch the hottest."""
        return quadratic.interpolation(self.lines, np.r_[self.lines, gauss_points(self.lines, 9)[0]])


@dataclass(frozen=True, eq=False)
class Stop:
    heat: BrakeHeat
    arms: np.ndarray  # each interface node's share of the effective radius
    steps: list[Step]

    @property
    def duration(self) -> float:
        return self.steps[-1].end

    @property
    def final(self) -> np.ndarray:
        return self.steps[-1].states[1]

    def state(self, time: float) -> np.ndarray:
        return next((step for step in self.steps if time <= step.end), self.steps[-1]).at(time)

    def hottest(self, state: np.ndarray) -> float:
        return self.heat.brake.cooling.ambient + float((self.heat.across_track @ state[self.heat.interface]).max())

    @cached_property
    def peak_time(self) -> float:
        top = int(np.argmax([self.hottest(step.states[1]) for step in self.steps]))
        times = np.concatenate([np.linspace(step.start, step.end, 33) for step in self.steps[top : top + 2]])
        return float(max(times, key=lambda time: self.hottest(self.state(time))))

    @property
    def peak_temperature(self) -> float:
        return self.hottest(self.state(self.peak_time))

    def disc_mean(self, states: np.ndarray) -> np.ndarray:
        return self.heat.brake.cooling.ambient + states[..., :SPEED] @ self.heat.body.mean_weights("disc")

    def energy_imbalance(self) -> float:
        """The rotor's energy against the heat that is stored and convected."""
        stored = 2 * (self.heat.body.capacity @ self.final[:SPEED]).sum()
        return abs((stored + self.final[CONVECTED]) / self.heat.brake.rotor.energy - 1)
