"""Seeded random protocols. Each completes a model's run file, and returns {dataset: (exact, tolerance)}."""

import itertools
from functools import reduce

import numpy as np
from dense import Matter, sectors, unitary
from dense_time import Grid, box, gauss, probe_states
from scipy.linalg import hadamard
from scipy.special import entr


def resolved(family, order):
    bits = ["".join(mu) for mu in itertools.product("01", repeat=order - 1)]
    if family == "single-traceless":  # commutators come in pairs, but at the end
        return np.array(["10" not in mu.replace("11", "") for mu in bits])
    return np.array([family != "classical" or "0" not in mu for mu in bits])


def strings(h, rho, operators, times, product):
    """`product` of the moved operators, in the order of each string."""
    moved = [unitary(h, -t) @ a @ unitary(h, t) for a, t in zip(operators, times, strict=True)]
    for bits in itertools.product((0, 1), repeat=len(moved) - 1):
        row = moved[:1]
        for bit, a in zip(bits, moved[1:], strict=True):
            row = [a, *row] if bit else [*row, a]
        yield product(rho, row)


def cumulant(rho, row):
    value = np.trace(reduce(np.matmul, row, rho))
    for chosen in list(itertools.product((False, True), repeat=len(row) - 1))[:-1]:
        rest = [a for a, taken in zip(row[1:], chosen, strict=True) if not taken]
        value -= cumulant(rho, [row[0], *itertools.compress(row[1:], chosen)]) * np.trace(
            reduce(np.matmul, rest, rho)
        )
    return value


def choose_tuples(model, order):
    rng = model.rng
    texts = [model.probed() for _ in range(rng.randint(1, 3))]
    tuples = [[rng.randrange(len(texts)) for _ in range(order)] for _ in range(rng.randint(1, 3))]
    family = rng.choice(["product", "product", "ghz", "single", "single-traceless", "classical"])
    keys = {"kind": "correlators", "operators": texts, "order": order, "tuples": tuples, "probes": family}
    model.file["protocol"] |= keys
    return [[model.op(texts[a]) for a in row] for row in tuples], resolved(family, order)


def tolerance(rows, few_valued=1e-8):
    """Operators with many eigenvalues are extrapolated, with an error relative to their sizes."""
    spectra = [[np.linalg.eigvalsh(a) for a in row] for row in rows]
    if all(len(np.unique(values.round(9))) <= 3 for row in spectra for values in row):
        return few_valued
    return max(1e-7, *(1e-8 * np.prod([abs(values).max() for values in row]) for row in spectra))


def kicks(model, orders=(1, 2, 2, 3, 3, 3, 4)):
    rng = model.rng
    order = rng.choice(orders)
    rows, seen = choose_tuples(model, order)
    instants = [0.0] + [model.number(0, 3) for _ in range(2 * order)]
    times = [sorted(rng.choices(instants, k=order), reverse=True) for _ in range(rng.randint(1, 2))]
    connected = seen.all() and rng.random() < 0.3
    model.file["protocol"] |= {"times": times, "connected": bool(connected)}
    exact = np.array([[sectors(model.h, model.rho, row, t) for row in rows] for t in times])
    found = {f"/order{order}/sectors": (np.where(seen, exact, np.nan), tolerance(rows))}
    if connected:
        exact = np.array(
            [[list(strings(model.h, model.rho, row, t, cumulant)) for row in rows] for t in times]
        )
        found[f"/order{order}/connected"] = (exact @ hadamard(len(seen)) / len(seen), 4 * tolerance(rows))
    return found


def windows(model, orders=(1, 2, 2, 3)):
    rng = model.rng
    order = rng.choice(orders)
    rows, seen = choose_tuples(model, order)
    shape, width = rng.choice([("box", model.number(0.05, 0.6)), ("gaussian", model.number(0.01, 0.1))])
    times = sorted((model.number(0, 1.5) for _ in range(order)), reverse=True)
    if model.file["protocol"]["probes"] == "single-traceless":  # its windows must not overlap
        times = [t + (order - slot) for slot, t in enumerate(times)]
    model.file["protocol"] |= {"times": [times], "window": {"shape": shape, "width": width}}
    if shape == "box":
        profiles = [lambda s, t=t: box(t - width / 2, t + width / 2)(s) / width for t in times]
    else:
        profiles = [gauss(t, width) for t in times]
    steps = np.array([-0.5, 0, 0.5]) if shape == "box" else np.arange(-9, 10, 3)
    grid = Grid(np.add.outer(times, width * steps).ravel(), model.h, model.rho)
    exact = np.array([[grid.sectors(row, profiles, in_any_order=True) for row in rows]])
    return {f"/order{order}/sectors": (np.where(seen, exact, np.nan), max(1e-6, tolerance(rows)))}


def mixed_probe_states(model, prepare, terms, times, **events):
    """The state is purified, so one integration serves a mixture."""
    weights, vectors = np.linalg.eigh(model.rho)
    columns = vectors[:, weights > 1e-14] * np.sqrt(weights[weights > 1e-14])
    one = np.eye(columns.shape[1])
    terms = [(envelope, probe, np.kron(matter, one)) for envelope, probe, matter in terms]
    return probe_states(prepare, terms, times, h=np.kron(model.h, one), state=columns.ravel(), **events)


def dephasing(model):
    text, rate, g = model.probed(), model.number(0, 2), model.number(0.05, 0.3)
    times = sorted(model.number(0, 1.5) for _ in range(2))
    keys = {"operators": [text], "theta": f"0.4 + {rate}*t", "coupling": g, "times": times}
    model.file["protocol"] |= {"kind": "dephasing", **keys}
    qubit, m = Matter("spin", 1), g / 2 * model.op(text)
    terms = [
        (lambda t, f=f: f(0.4 + rate * t), qubit.op(h), m) for f, h in ((np.cos, "X(0)"), (np.sin, "Z(0)"))
    ]
    exact = np.log(mixed_probe_states(model, qubit.product("+"), terms, times)[:, 0, 1])
    return {"/dephasing/gamma": (exact.real, 1e-7), "/dephasing/phi": (exact.imag, 1e-7)}


def circuit(model):
    rng = model.rng
    qubits = rng.randint(1, 2)
    probe, letters = Matter("spin", qubits), "".join(rng.choices("01+-", k=qubits))
    first, second, axis = (f"{rng.choice('XYZ')}({rng.randrange(qubits)})" for _ in range(3))
    a, b, start = model.probed(), model.probed(), model.number(0, 0.5)
    model.file["protocol"] |= {
        "kind": "circuit",
        "prepare": letters,
        "drive": f"0.4*cos(2*t)*{axis}",
        "couplings": [
            {"probe": f"box(t, {start}, 0.9)*(1 - {first})/2", "matter": a},
            {"probe": f"0.6*gauss(t, 1, 0.02)*{second}", "matter": b},
        ],
        "pulses": [{"time": 0.6, "axis": axis, "angle": 0.7}],
        "times": [0.0, 0.6, 1.3],
    }
    terms = [
        (lambda t: 0.4 * np.cos(2 * t), probe.op(axis), np.eye(len(model.h))),
        (box(start, 0.9), probe.op(f"(1 - {first})/2"), model.op(a)),
        (gauss(1, 0.02), 0.6 * probe.op(second), model.op(b)),
    ]
    prepare = probe.product(letters.replace("0", "u").replace("1", "d"))
    events = {"pulses": [(0.6, unitary(probe.op(axis), 0.35))], "edges": [start, 0.9, 1, 1.1]}
    return {"/circuit/rho": (mixed_probe_states(model, prepare, terms, [0.0, 0.6, 1.3], **events), 1e-7)}


def always_on(model):
    text, duration, bins = model.probed(), model.number(0.5, 2), model.rng.randint(1, 4)
    keys = {"operators": [text], "order": 2, "duration": duration, "bins": bins}
    model.file["protocol"] |= {"kind": "always-on", **keys}
    edges = np.linspace(0, duration, bins + 1)
    grid, exact = Grid(edges, model.h, model.rho), []
    for late, early in ((i, j) for i in range(bins) for j in range(i + 1)):
        both = grid.sectors([model.op(text)] * 2, [box(*edges[n : n + 2]) for n in (late, early)])
        exact.append([both * (bins / duration) ** 2 * ([2, np.nan] if late == early else 1)])
    return {"/order2/sectors": (np.array(exact), 1e-5)}


def entropy(model):
    """For spins and fermions, at the full order, where `maxent` is exact."""
    rng, time = model.rng, model.number(0, 2)
    most = 1 if model.site == "electron" and rng.random() < 0.7 else 3 if model.site == "fermion" else 2
    region = rng.sample(range(model.sites), rng.randint(1, min(most, model.sites)))
    rho = unitary(model.h, time) @ model.rho @ unitary(model.h, -time)
    found = {}
    if model.site == "spin":
        order, rest = len(region), [site for site in range(model.sites) if site not in region]
        axes, size = [*region, *rest], model.levels ** len(region)
        blocks = rho.reshape([model.levels] * 2 * model.sites).transpose(
            axes + [model.sites + n for n in axes]
        )
        reduced = np.einsum("akbk->ab", blocks.reshape(size, len(rho) // size, size, -1))
        exact = entr(np.linalg.eigvalsh(reduced).clip(0)).sum()
    else:
        per_site = model.matter.modes // model.sites
        lowering = [model.matter.lower(per_site * site + n) for site in region for n in range(per_site)]
        fields = [x for c in lowering for x in (c + c.T, 1j * (c.T - c))]
        order, parity = len(fields), (-1) ** model.digits.sum(1)
        reduced = (rho + rho * np.outer(parity, parity)) / 2
        for mode in range(model.matter.modes):  # averaging over the other fields' flips traces them out
            if mode // per_site not in region:
                c = model.matter.lower(mode)
                for x in (c + c.T, 1j * (c.T - c)):
                    reduced = (reduced + x @ reduced @ x) / 2
        exact = entr(np.linalg.eigvalsh(reduced).clip(0)).sum() - np.log(len(rho) / 2 ** len(lowering))
        occupations = np.linalg.eigvalsh([[np.trace(rho @ x @ y) / 2 for y in fields] for x in fields])
        found["/entropy/gaussian"] = ([entr(occupations.clip(0)).sum()], 1e-6)
    keys = {"region": region, "order": order, "times": [time], "probes": rng.choice(["product", "ghz"])}
    model.file["protocol"] |= {"kind": "entropy", **keys}
    return found | {"/entropy/maxent": ([exact], 1e-6)}
