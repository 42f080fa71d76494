"""The models of the benchmark, as changes to the run files in workloads/."""

from programs import Workload

HEISENBERG = Workload("heisenberg")
XXZ = Workload("xxz_field")
HUBBARD = Workload("hubbard")

FERMIONS = HEISENBERG.but('matter.site="fermion"', 'state.pattern="01"', 'protocol.operators=["n(0)"]')
FLUX = FERMIONS.but('matter.on_bonds="exp(0.3j)*cdag(i)*c(j) + h.c. + n(i)*n(j)"')
DILUTE = FERMIONS.shaped(200).but(
    'matter.on_bonds="cdag(i)*c(j) + h.c. + n(i)*n(j)"', f'state.pattern="{"10101":0<200}"'
)
LONG_EXCHANGE = HEISENBERG.but(
    'matter.on_bonds="0"', 'matter.on_pairs="(Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j))/dist(i,j)^2"'
)
LONG_ISING = XXZ.shaped(21).but('matter.on_bonds="0"', 'matter.on_pairs="Sx(i)*Sx(j)/dist(i,j)^2"')


def bosons(sites: int, levels: int) -> Workload:
    """A Bose-Hubbard ring with one particle for each site."""
    return FERMIONS.shaped(sites).but(
        'matter.site="boson"',
        f"matter.levels={levels}",
        'state.pattern="1"',
        'matter.on_bonds="-(bdag(i)*b(j) + h.c.)"',
        'matter.on_sites="n(i)*(n(i) - 1)"',
    )
