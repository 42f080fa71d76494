"""Time-dependent problems by plain matrices: scipy's integrator, and time-ordered integrals on a grid."""

import itertools

import numpy as np
from dense import Matter, pure, unitary
from numpy.polynomial import legendre
from scipy.integrate import solve_ivp

CHAIN = Matter("spin", 3)
H = CHAIN.chain("Z(i)*Z(j) + 0.4*X(i)*Y(j)", "0.7*X(i) + 0.2*i*Z(i)")
STATE = CHAIN.product("u+d")
MATTER = """
[matter]
site = "spin"
lattice = { shape = [3], periodic = false }
on_bonds = "Z(i)*Z(j) + 0.4*X(i)*Y(j)"
on_sites = "0.7*X(i) + 0.2*i*Z(i)"
[state]
kind = "product"
pattern = "u+d"
[protocol]
"""


def box(start, end):
    return lambda t: 1.0 * (start < t) * (t < end)


def gauss(centre, sigma):
    return lambda t: np.exp(-0.5 * ((t - centre) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))


def probe_states(prepare, terms, times, *, pulses=(), edges=(), start=0.0, h=H, state=STATE):
    """The probe's density matrices. A term is (envelope, probe, matter), and a pulse (time, unitary)."""
    size = len(prepare)
    free = np.kron(np.eye(size), h)
    terms = [(envelope, np.kron(probe, matter)) for envelope, probe, matter in terms]
    psi, now, found = np.kron(prepare, unitary(h, start) @ state).astype(complex), start, {}

    def slope(t, y):
        return -1j * (free @ y + sum(envelope(t) * (matrix @ y) for envelope, matrix in terms))

    for stop in sorted({*times, *edges, *(time for time, _ in pulses)}):
        if stop > now:
            inside = (np.nextafter(now, stop), np.nextafter(stop, now))
            psi = solve_ivp(slope, inside, psi, method="DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
        for pulse in (pulse for time, pulse in pulses if time == stop):
            psi = np.kron(pulse, np.eye(len(h))) @ psi
        rows = psi.reshape(size, -1)
        now, found[stop] = stop, rows @ rows.conj().T
    return np.array([found[time] for time in times])


class Grid:
    """Gauss nodes between edges, for nested integrals of functions that are smooth between them."""

    def __init__(self, edges, h=H, rho=None, nodes=20):
        edges = np.unique(edges)
        x, self.weights = legendre.leggauss(nodes)
        self.halves = np.diff(edges) / 2
        self.times = edges[:-1, None] + self.halves[:, None] * (1 + x)
        antiderivatives = legendre.legval(x, legendre.legint(np.eye(nodes), lbnd=-1)).T
        self.partial = antiderivatives @ np.linalg.inv(legendre.legvander(x, nodes - 1))
        self.energies, self.vectors = np.linalg.eigh(h)
        self.rho = self.vectors.conj().T @ (pure(STATE) if rho is None else rho) @ self.vectors

    def moving(self, operator, profile):
        """profile(t) A(t) at the nodes."""
        phases = np.exp(1j * self.times[..., None, None] * np.subtract.outer(self.energies, self.energies))
        return (
            profile(self.times)[..., None, None] * phases * (self.vectors.conj().T @ operator @ self.vectors)
        )

    def ordered(self, factors, readout=None):
        """The integral over t1 > t2 > ... of nested brackets. A factor is (moving operator, bit)."""
        running = self.rho
        for a, bit in reversed(factors):
            values = (a @ running + (-1) ** bit * running @ a) / 2 * self.halves[:, None, None, None]
            panels = np.einsum("n,pnab->pab", self.weights, values)
            running = (np.cumsum(panels, 0) - panels)[:, None] + np.einsum(
                "mn,pnab->pmab", self.partial, values
            )
        if readout is None:
            return np.trace(panels.sum(0))
        return np.trace(self.vectors.conj().T @ readout @ self.vectors @ panels.sum(0))

    def sectors(self, operators, profiles, in_any_order=False):
        moving = [self.moving(a, profile) for a, profile in zip(operators, profiles, strict=True)]
        values = []
        for bits in itertools.product((0, 1), repeat=len(moving) - 1):
            factors = list(zip(moving, (0, *bits), strict=True))
            values.append(
                sum(map(self.ordered, itertools.permutations(factors) if in_any_order else [factors]))
            )
        return np.array(values)


def window_signal(data, group, setting, profiles, edges):
    """One signal of the first sample and tuple, by doing what the data file says was done."""
    prepare = data[f"{group}/prepare"][setting]
    probe = Matter("spin", len(prepare).bit_length() - 1)
    terms = []
    for slot, (profile, index) in enumerate(zip(profiles, data[f"{group}/tuples"][0], strict=True)):
        channel = data[f"{group}/coupling"][setting, slot, index] * probe.op(
            data[f"{group}/channel"][setting, slot]
        )
        terms.append((profile, channel, CHAIN.op(data["/operators"][index])))
    rho = probe_states(prepare, terms, [max(edges)], edges=edges, start=min(edges))[0]
    return np.trace(rho @ probe.op(data[f"{group}/readout"][setting])).real


def weak_window_signal(data, group, setting, profiles, edges):
    """The same in the weak limit: nested commutators of the couplings, in every order of time."""
    prepare = data[f"{group}/prepare"][setting]
    probe = Matter("spin", len(prepare).bit_length() - 1)
    grid = Grid(edges, np.kron(np.eye(len(prepare)), H), pure(np.kron(prepare, STATE)))
    slots = zip(data[f"{group}/channel"][setting], data[f"{group}/tuples"][0], profiles, strict=True)
    factors = [
        (-2j * grid.moving(np.kron(probe.op(channel), CHAIN.op(data["/operators"][index])), profile), 1)
        for channel, index, profile in slots
    ]
    readout = np.kron(probe.op(data[f"{group}/readout"][setting]), np.eye(len(H)))
    return sum(grid.ordered(order, readout) for order in itertools.permutations(factors)).real
