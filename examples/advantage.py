"""Measures what quantum probes gain over a classical drive, and how they fare against classical shadows.

python3 examples/advantage.py -o advantage.png
"""

import argparse
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import qprobe
from matplotlib.axes import Axes
from matplotlib.figure import Figure

LOOKS: dict[str, dict[str, Any]] = {
    "product": {"color": "#D55E00", "marker": "s", "label": "qubit probes, one correlator in a shot"},
    "parallel": {"color": "#0072B2", "marker": "o", "label": "parallel qubit probes"},
    "pointer": {"color": "#009E73", "marker": "D", "label": "oscillator probes"},
    "shadows": {"color": "black", "marker": "x", "linestyle": "--", "label": "classical shadows"},
}
BUDGETS = [1e5, 1e6, 1e7, 1e8]
FIXED_BUDGET = 1e7

# A chain at infinite temperature, where every response vanishes while the magnetisation spreads all the same.
HOT_CHAIN = """
[matter]
site = "spin"
lattice = { shape = [17] }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.5*Sz(i)*Sz(j)"
[state]
kind = "thermal"
beta = 0.0
vectors = 2
[protocol]
kind = "correlators"
operators = ["Z(i)"]
region = "all"
order = 2
tuples = [["*", 8]]
delays = [{ from = 0, to = 8, count = 41 }]
"""


@dataclass
class Matter:
    title: str
    keys: str
    probes: str  # the family that measures the whole region in a shot
    first_site: int
    sizes: list[int]
    usual_size: int
    estimate: str

    def run_file(self, size: int, family: str, repeats: int) -> str:
        """A ground state does not change, so each time is a repetition with shots of its own."""
        return f"""
            [matter]
            {self.keys}
            [state]
            kind = "ground"
            [protocol]
            kind = "entropy"
            region = {list(range(self.first_site, self.first_site + size))}
            order = {size if self.estimate == "maxent" else 2}
            times = {{ from = 0, to = 0.01, count = {repeats} }}
            probes = "{family}"
        """


MATTERS = [
    Matter(
        "free fermions",
        """site = "fermion"
        lattice = { shape = [16] }
        on_bonds = "-cdag(i)*c(j) + h.c."
        sector = { n = 8 }""",
        "parallel",
        4,
        [2, 3, 4, 6, 8],
        4,
        "gaussian",
    ),
    Matter(
        "XXZ spins",
        """site = "spin"
        lattice = { shape = [12] }
        on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.5*Sz(i)*Sz(j)"
        sector = { sz = 0 }""",
        "parallel",
        4,
        [2, 3, 4],
        3,
        "maxent",
    ),
    Matter(
        "coupled oscillators",
        """site = "boson"
        levels = 10
        lattice = { shape = [4] }
        on_bonds = "(q(i) - q(j))^2/4"
        on_sites = "p(i)^2/2 + 0.3*q(i)^2/2"
        sector = { parity = "even" }""",
        "pointer",
        0,
        [1, 2, 3],
        2,
        "gaussian",
    ),
]


@dataclass
class Simulator:
    program: str
    folder: Path
    repeats: int

    def call(self, *arguments: object) -> None:
        command = [self.program, *map(str, arguments), "--force"]
        process = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        if process.returncode != 0:
            raise SystemExit(process.stderr)

    def run(self, text: str, *flags: str) -> qprobe.Groups:
        (self.folder / "run.toml").write_text(text)
        self.call("run", "run.toml", "-o", ".", *flags)
        return qprobe.load(self.folder)

    def errors(self, matter: Matter, size: int, family: str, budgets: list[float]) -> list[float]:
        """The root mean square distance from the exact entropy, for each budget."""
        exact = self.run(matter.run_file(size, family, self.repeats), "--reference").reference.entropy.values
        errors = []
        for seed, shots in enumerate(budgets, 10 * size):
            total = int(shots * self.repeats)
            self.call("sample", "data.h5", "--total-shots", total, "--seed", seed, "-o", "noisy.h5")
            self.call("reconstruct", "noisy.h5", "-o", "estimates.h5")
            group = qprobe.load(self.folder / "estimates.h5").entropy
            # Where there are two estimates, the family gets the credit for the better.
            found = [
                group[name].values
                for name in (matter.estimate, f"{matter.estimate}_corrected")
                if name in group
            ]
            errors.append(min(float(np.sqrt(np.mean((values - exact) ** 2))) for values in found))
        return errors


def draw_sectors(panels: list[Axes], simulator: Simulator) -> Any:
    classical, quantum = (
        simulator.run(HOT_CHAIN + f'probes = "{family}"').order2.sectors
        for family in ("classical", "product")
    )
    maps = {
        "A classical drive sees the response\n" r"$|\langle[Z_j(t), Z_0]\rangle|/2$": classical.sel(
            sector="1"
        ),
        "A quantum probe also sees the fluctuations\n" r"$|\langle\{Z_j(t), Z_0\}\rangle|/2$": quantum.sel(
            sector="0"
        ),
    }
    for axes, (title, values) in zip(panels, maps.items(), strict=True):
        sites = np.arange(values.sizes["tuple"]) - values.sizes["tuple"] // 2
        mesh = axes.pcolormesh(sites, values["delay1"], abs(values), cmap="Blues", vmin=0.0, vmax=0.3)
        axes.set_title(title, fontsize=10)
        axes.set(
            xlabel="site $j$ of a spin chain at infinite temperature", ylabel="time $t$", xticks=sites[::4]
        )
    panels[0].text(0.5, 0.5, "nothing", color="grey", ha="center", transform=panels[0].transAxes)
    return mesh


def draw_errors(over_shots: Axes, over_size: Axes, matter: Matter, simulator: Simulator) -> None:
    for family in ("product", matter.probes, "shadows"):
        by_shots = simulator.errors(matter, matter.usual_size, family, BUDGETS)
        by_size = [simulator.errors(matter, size, family, [FIXED_BUDGET])[0] for size in matter.sizes]
        over_shots.loglog(BUDGETS, by_shots, markersize=4, linewidth=1, **LOOKS[family])
        over_size.semilogy(matter.sizes, by_size, markersize=4, linewidth=1, **LOOKS[family])
        numbers = [" ".join(f"{error:.1e}" for error in errors) for errors in (by_shots, by_size)]
        print(f"{matter.title:20} {family:9} by shots {numbers[0]}   by size {numbers[1]}", flush=True)
    over_shots.set_title(matter.title, fontsize=10)
    over_shots.set(xlabel=f"shots, on {matter.usual_size} sites")
    over_size.set(xlabel="sites in the region, at $10^7$ shots", xticks=matter.sizes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("-o", "--output", required=True, help="a .png, .pdf or .svg file")
    parser.add_argument("--repeats", type=int, default=60, help="of each measurement; default: 60")
    parser.add_argument("--qprobe", default="qprobe", help="the program, if it is not on the PATH")
    arguments = parser.parse_args()
    program = shutil.which(arguments.qprobe)
    if program is None or arguments.repeats < 2:
        parser.error("give the program with --qprobe, and at least 2 repeats")

    figure = Figure(figsize=(8.5, 8.0), layout="constrained")
    above, below = figure.subfigures(2, 1, height_ratios=[1, 1.9])
    maps, curves = above.subplots(1, 2), below.subplots(2, 3, sharey=True)
    with tempfile.TemporaryDirectory() as folder:
        simulator = Simulator(str(Path(program).absolute()), Path(folder), arguments.repeats)
        above.colorbar(draw_sectors(maps, simulator), ax=maps, extend="max", pad=0.02)
        for column, matter in zip(curves.T, MATTERS, strict=True):
            draw_errors(column[0], column[1], matter, simulator)
    for axes in curves[:, 0]:
        axes.set_ylabel("error of the entropy (nats)")
    lines = {line.get_label(): line for axes in curves[0] for line in axes.lines}
    labels = [look["label"] for look in LOOKS.values()]
    below.suptitle("For entropy, the best probes draw level with classical shadows\n", fontsize=11)
    below.legend(
        [lines[label] for label in labels],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.965),
        ncols=4,
        frameon=False,
        fontsize=9,
    )
    figure.savefig(arguments.output, dpi=110)


if __name__ == "__main__":
    main()
