"""The exports for control stacks: doing literally what they say gives the simulated signals."""

import json
import re

import numpy as np
import pytest
from dense import Matter, unitary
from dense_time import CHAIN, MATTER, STATE, H

KICKS = (
    MATTER
    + """kind = "correlators"
operators = ["Z(1)", "X(2) + 0.5*Z(1)*Z(2)"]
order = 2
tuples = [[0, 1]]
times = [[0.7, 0.3]]
coupling = 0.5
"""
)
DRIVEN = KICKS.replace("[state]", 'drive = { on_sites = "0.5*cos(3*t)*Y(i)" }\n[state]')
PROTOCOLS = {
    "product": KICKS,
    "ghz": KICKS.replace("order = 2", "order = 3")
    .replace("[[0, 1]]", "[[0, 1, 0]]")
    .replace("0.3]]", "0.3, 0.3]]")
    + 'probes = "ghz"',
    "single": KICKS + 'probes = "single"',
    "classical": KICKS.replace('["Z(1)",', '["0.5 + Sx(0)*Y(1)",') + 'probes = "classical"',
    "window": KICKS.replace("0.3]]", "0.0]]") + 'window = { shape = "gaussian", width = 0.05 }',
    "noise": MATTER
    + 'kind = "noise"\noperators = ["Z(1)"]\ncoupling = 0.8\nsequence = "xy4"\nspacings = [0.2, 0.3]',
    "circuit": MATTER
    + """kind = "circuit"
prepare = [1, "2j", -0.5, "0.3 - 1j"]
drive = "0.6*cos(2*t)*X(0)"
couplings = [{ probe = "box(t, 0.1, 0.5)*Y(1)", matter = "X(2)" }]
pulses = [{ time = 0.4, axis = "X(1) + Z(1)", angle = 1 }, { time = 0.9, axis = "Y(0)", angle = "pi" }]
times = [0.6]
""",
}


def signals(qprobe, text):
    data = qprobe.run(text).data
    return np.concatenate([data[f"/{group}/signal"].ravel() for group in data["/series"]])


def follow_steps(entry, operators):
    probe = Matter("spin", entry["qubits"])
    matter = [CHAIN.op(text) for text in operators]

    def matrix(term):
        text = "*".join(f"{pauli['axis']}({pauli['qubit']})" for pauli in term.get("probe", []))
        return np.kron(
            probe.op(text or "1"), matter[term["operator"]] if "operator" in term else np.eye(len(H))
        )

    now = entry["steps"][0]["time"]
    state = unitary(H, now) @ STATE
    for step in entry["steps"]:
        assert step["time"] == pytest.approx(now, abs=1e-12)
        generator = sum(
            term.get("coefficient", term.get("angle", 0) / 2) * matrix(term) for term in step.get("terms", [])
        )
        if step["do"] == "prepare":
            state = np.kron(np.array(step["amplitudes"]) @ [1, 1j], state)
        elif step["do"] in ("wait", "couple"):
            state = unitary(np.kron(np.eye(probe.dimension), H) + generator, step["duration"]) @ state
            now += step["duration"]
        elif step["do"] in ("kick", "pulse"):
            state = unitary(generator, 1.0) @ state
    assert step["do"] == "measure"
    return np.vdot(state, matrix(step) @ state).real


def qasm_chances(text):
    """The chance of each of Qiskit's bit strings, for the few gates that the export uses."""
    probes = int(re.search(r"qubit\[(\d)\] probe", text)[1])
    qubits = Matter("spin", probes + 3)
    names = {f"probe[{q}]": q for q in range(probes)} | {
        form.format(q): probes + q for q in range(3) for form in ("matter[{}]", "m{}")
    }
    pauli = {(axis, q): qubits.op(f"{axis.upper()}({q})") for axis in "xyz" for q in range(probes + 3)}
    one, evolutions = np.eye(qubits.dimension), {}
    body, main = re.search(r"\{\n(.*?)\}\n(.*)", text, re.S).groups()

    def apply(lines, state, dt=None):
        for gate, angle, targets in re.findall(r"^ *(h|cx|r[xyz]|evolve)(?:\((.*)\))? (.*);", lines, re.M):
            angle, (q, *rest) = (
                angle and eval(angle, {"pi": np.pi, "dt": dt}),
                [names[name] for name in targets.split(", ")],
            )
            if gate == "evolve":
                if angle not in evolutions:
                    evolutions[angle] = apply(body, one, angle)
                state = evolutions[angle] @ state
            elif gate == "h":
                state = (pauli["x", q] + pauli["z", q]) @ state / np.sqrt(2)
            elif gate == "cx":
                state = state + (one - pauli["z", q]) @ (pauli["x", rest[0]] @ state - state) / 2
            else:
                state = np.cos(angle / 2) * state - 1j * np.sin(angle / 2) * (pauli[gate[1], q] @ state)
        return state

    chances = (np.abs(apply(main, one[0]).reshape(2**probes, -1)) ** 2).sum(axis=1)
    return {format(index, f"0{probes}b")[::-1]: chance for index, chance in enumerate(chances)}


def signals_of_circuits(qprobe, text, step):
    path = qprobe.write(text)
    assert (
        "second-order Trotter"
        in qprobe("export", path, "--format", "qasm", "-o", "circuits", "--step", step).stdout
    )
    counts = {
        file.stem: {bits: round(1e12 * chance) for bits, chance in qasm_chances(file.read_text()).items()}
        for file in qprobe.folder.glob("circuits/*.qasm")
    }
    (qprobe.folder / "counts.json").write_text(json.dumps(counts))
    assert qprobe("import", path, "counts.json", "-o", "counted.h5").stderr == ""
    data = qprobe.read(qprobe.folder / "counted.h5")
    return data[f"/{data['/series'][0]}/signal"].ravel()


@pytest.mark.parametrize("name", PROTOCOLS)
def test_the_steps_give_the_simulated_signals(qprobe, name):
    qprobe("export", qprobe.write(PROTOCOLS[name]), "-o", "steps.json")
    exported = json.loads((qprobe.folder / "steps.json").read_text())
    followed = [follow_steps(entry, exported["operators"]) for entry in exported["experiments"]]
    np.testing.assert_allclose(
        followed, signals(qprobe, PROTOCOLS[name]), atol=2e-4 if name in ("window", "circuit") else 1e-9
    )


@pytest.mark.parametrize("text", [*PROTOCOLS.values(), DRIVEN], ids=[*PROTOCOLS, "driven"])
def test_the_circuits_give_the_simulated_signals(qprobe, text):
    np.testing.assert_allclose(signals_of_circuits(qprobe, text, 0.02), signals(qprobe, text), atol=1e-3)


def test_the_trotter_product_is_of_second_order(qprobe):
    exact = signals(qprobe, KICKS)
    coarse, fine = (np.abs(signals_of_circuits(qprobe, KICKS, step) - exact).max() for step in (0.1, 0.025))
    assert coarse / fine == pytest.approx(16, rel=0.3)


def test_an_export_replaces_only_what_is_untouched(qprobe):
    path = qprobe.write(KICKS)
    for flags in (["-o", "steps.json"], ["-o", "circuits", "--format", "qasm"]):
        qprobe("export", path, *flags, "--set", "protocol.coupling=0.2")
        qprobe("export", path, *flags)
    listed = [
        entry["file"]
        for entry in json.loads((qprobe.folder / "circuits/index.json").read_text())["experiments"]
    ]
    assert sorted(file.name for file in qprobe.folder.glob("circuits/*.qasm")) == listed
    for name, flags in [
        ("steps.json", ["-o", "steps.json"]),
        (f"circuits/{listed[0]}", ["-o", "circuits", "--format", "qasm"]),
    ]:
        file = qprobe.folder / name
        file.write_text(edited := file.read_text().replace("0.7", "0.8"))
        assert "--force" in qprobe("export", path, *flags, status=2).stderr
        assert file.read_text() == edited


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ('state={kind="thermal", beta=1}', "product state"),
        ("matter.blockade=1", "matter of qubits"),
        ("protocol.times=[[1e6, 0]]", "Trotter steps"),
        ('protocol.coupling="weak"', "no laboratory"),
    ],
)
def test_what_no_circuit_can_do_is_refused(qprobe, override, words):
    path = qprobe.write(KICKS.replace("u+d", "udd"))
    assert words in qprobe("export", path, "-o", "circuits.qasm", "--set", override, status=2).stderr
    assert not (qprobe.folder / "circuits.qasm").exists()
