"""Several regions, their mutual information, upper bounds, and the exact values of large regions."""

import numpy as np
import pytest
import qprobe as package
from dense import Matter, unitary
from test_entropy import entropy, free_entropy, quenched_region, run_file
from test_figures import assert_legible, legend
from test_records import CHAINS, QUENCHES


@pytest.mark.parametrize("site", QUENCHES)
@pytest.mark.parametrize("probes", ["product", "parallel"])
def test_regions_and_their_mutual_information_match_dense_matrices(qprobe, site, probes):
    *model, order = QUENCHES[site]
    text = run_file(site, 5, *model, [], order, [0.7]).replace(
        "region = []", "regions = [[3], [0, 2], [2, 3]]"
    )
    output = qprobe.run(text + f'probes = "{probes}"', "--reference")
    weights = [
        np.linalg.eigvalsh(quenched_region(Matter(site, 5), *model, region, 0.7))
        for region in ([3], [0, 2], [2, 3], [0, 2, 3])
    ]
    *entropies, joint = map(entropy, weights)
    mutual = np.full((3, 3), np.nan)  # overlapping regions have none
    mutual[0, 1] = mutual[1, 0] = entropies[0] + entropies[1] - joint
    for group, name in (("/regions", "maxent"), ("/reference/regions", "entropy")):
        np.testing.assert_allclose(output.result[f"{group}/{name}"][0], entropies, atol=1e-6)
        np.testing.assert_allclose(output.result[f"{group}/mutual_information"][0], mutual, atol=1e-6)
        np.testing.assert_allclose(
            output.result[f"{group}/renyi2"][0], [-np.log(w @ w) for w in weights[:3]], atol=1e-6
        )
    result = package.load(output.folder)
    assert result["reference/regions"].entropy.sel(region="[0, 2]").item() == pytest.approx(entropies[1])
    assert "upper bound" not in package.plot(result).axes[0].get_ylabel()
    for kind in ("regions", "entropy", "renyi2"):
        assert_legible(package.plot(result, kind))


def test_the_error_of_mutual_information_allows_for_shared_shots(qprobe):
    text = CHAINS["spins"] + 'probes = "parallel"\ntotal_shots = 1e8\nregions = [[2], [3, 4]]'
    result = qprobe.run(
        text, "--set", "protocol.times={ from = 0, to = 0.01, count = 80 }", "--reference"
    ).result
    deviation = result["/regions/mutual_information"] - result["/reference/regions/mutual_information"]
    pulls = (deviation / result["/regions/mutual_information_error"])[:, 0, 1]
    assert 0.75 < np.sqrt(np.mean(pulls**2)) < 1.3


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_growth_curve_reaches_beyond_maxent_and_calls_its_bounds_bounds(qprobe, ranks):
    """The XX chain is one of free fermions, and from its end the two have the same entropies."""
    text = run_file("spin", 16, "Sp(i)*Sm(j) + h.c.", "0", "ud", range(11), 2, [1.5]) + 'regions = "growing"'
    text = text if ranks == 1 else text.replace('regions = "growing"', "regions = [[0, 1], [0, 1, 2]]")
    output = qprobe.run(text, "--reference", "--ranks-per-state", ranks, ranks=ranks)
    orbitals = unitary(np.eye(16, k=1) + np.eye(16, k=-1), 1.5)[:, ::2]
    exact = [
        free_entropy(orbitals[:size] @ orbitals[:size].conj().T)
        for size in [*output.result["/regions/size"], 11]
    ]
    found = [*output.result["/reference/regions/entropy"][0], output.result["/reference/entropy"][0]]
    np.testing.assert_allclose(found, exact, atol=1e-8)
    bounds = np.fmin(output.result["/regions/maxent"], output.result.get("/regions/chain", np.nan))[0]
    assert (bounds > np.array(exact[:-1]) - 1e-6).all() and output.result["/entropy/chain"][0] > exact[-1]
    assert "upper bound" in output.stdout
    result = package.load(output.folder)
    assert "upper bound" in package.plot(result).axes[0].get_ylabel()
    assert "upper bound" in package.plot(result, "entropy").axes[0].get_xticklabels()[0].get_text()


def test_the_example_of_growth_is_drawn_over_the_size(qprobe):
    figure = package.plot(package.load(qprobe.run(qprobe.root / "examples/entropy_growth.toml").folder))
    assert_legible(figure)
    assert figure.axes[0].get_xlabel() == "sites in the region" and len(legend(figure)) == 5


@pytest.mark.parametrize(
    ("regions", "words"),
    [
        ("[[2], [2]]", "listed twice"),
        ("[[2], [7]]", "not in `region`"),
        ("[]", "1 to 64"),
        ('"all"', "growing"),
    ],
)
def test_senseless_regions_are_refused(qprobe, regions, words):
    assert words in qprobe.refusal(CHAINS["spins"] + f"regions = {regions}")
