"""Studies that are too large or too deeply nested, and the cost of planning."""

import sys
from types import SimpleNamespace

import pytest
from helpers import DATASETS, METHODS, cli

import bench_suite as bs
from bench_suite.errors import InputError
from bench_suite.studies.plan import planned_records
from bench_suite.studies.planning import draft_plan
from bench_suite.studies.schema import Study, load_study

PLUGINS = {"method": METHODS, "dataset": DATASETS, "metric": {}}
CATALOGUE = SimpleNamespace(
    names=lambda kind: list(PLUGINS[kind]),
    description=lambda kind, name: PLUGINS[kind][name].describe(),
)
RANGES = [f"{k}..{k + 1999}:1" for k in range(1, 400_000, 2000)]
MANY_CALLS = 100_000  # enumerating any of the huge studies below takes billions


def fractions(count):
    return [(k + 1) / (2 * count) for k in range(count)]


def plan(earlier=(), **keys):
    return draft_plan(Study(**{"methods": ["vem"], "datasets": ["balanced"]} | keys), CATALOGUE, 1, earlier)


def calls_made(work):
    """A measure of cost that does not depend on the machine."""
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        work()
    finally:
        sys.setprofile(None)
    return calls


def refused(work):
    with pytest.raises(InputError, match="limit"):
        work()


@pytest.mark.parametrize(
    "keys",
    [
        {"epsilons": fractions(1000), "vary": {"n": ["1..1000:1"], "d": ["1..1000:1"]}},
        {"vary": {"balanced.epsilon": fractions(1000), "balanced.n": RANGES}},
        {"replicates": 10**12},
        {"replicates": 10**6, "sizes": RANGES},
        {"replicates": 10**6, "dataset_sizes": {"balanced": RANGES}},
        {"replicates": 10**7, "methods": [f"vem:n_init={k}" for k in range(1000)]},
        {"replicates": 10**7, "datasets": [f"sparse:g={k}" for k in range(1000)]},
        {"kind": "clusters", "sizes": RANGES},
        {"kind": "parameters", "vary": {"n": RANGES, "d": RANGES}},
        {"sizes": ["9" * 400]},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_a_huge_study_is_refused_as_it_is_read(keys):
    assert calls_made(lambda: refused(lambda: load_study("quick", keys))) < MANY_CALLS


@pytest.mark.parametrize(
    "keys",
    [
        {"vary": {"a": fractions(1000), "b": fractions(1000), "tol": fractions(1000)}},
        {
            "datasets": ["sparse"],
            "replicates": 100,
            "vary": {key: fractions(100) for key in ("a", "b", "density", "g")},
        },
        {"datasets": ["sparse"], "dataset_sizes": {"sparse:g=2": RANGES}, "vary": {"g": [2], "d": RANGES}},
    ],
    ids=["one grid", "two grids", "sizes of one point"],
)
def test_huge_grids_are_refused_before_they_are_listed(keys):
    assert calls_made(lambda: refused(lambda: plan(**keys))) < MANY_CALLS


def test_lists_that_a_dataset_ignores_are_not_counted():
    (study,) = load_study("real", {"datasets": ["digits"] * 2, "epsilons": fractions(50), "methods": ["vem"]})
    assert planned_records([draft_plan(study, CATALOGUE, 1)]) == study.replicates


AXES = {
    "settings": lambda k: {"vary": {"tol": fractions(k)}},
    "methods": lambda k: {"methods": [f"vem:tol={x}" for x in fractions(k)]},
    "options": lambda k: {"datasets": ["sparse"], "vary": {"density": fractions(k)}},
    "epsilons": lambda k: {"datasets": [f"balanced:epsilon={x}" for x in fractions(k)]},
    "sizes": lambda k: {"sizes": list(range(1, k)), "vary": {"d": [5, 6]}},
    "dataset_sizes": lambda k: {
        "datasets": [f"sparse:g={g}" for g in range(k)],
        "dataset_sizes": {f"sparse:g={g}": [g + 1] for g in range(k)},
    },
}


@pytest.mark.parametrize("axis", AXES)
def test_planning_is_linear_in_a_new_folder_and_in_a_used_one(axis):
    def cost(count):
        keys = AXES[axis](count)
        return calls_made(lambda: plan([plan(**keys)], **keys))

    assert cost(120) < 4.4 * cost(30)


def test_the_most_particular_sizes_win():
    sizes = {"sparse": [10], "sparse:g=2.0": [20], "sparse:density=0.1:g=2": [30], "noise": [40]}
    found = plan(
        datasets=["sparse", "balanced"], dataset_sizes=sizes, vary={"g": [2, 3], "density": [0.1, 0.2]}
    )
    assert [dataset.shapes[0][0] for dataset in found.datasets.values()] == [30, 10, 20, 10, 100]


@pytest.mark.parametrize(
    "text",
    [
        "sizes = " + "[" * 5000 + "]" * 5000,
        "sizes = " + "[" * 100 + "]" * 100,
        "vary = " + "{a = " * 5000 + "1" + "}" * 5000,
        "vary." + "a." * 100_000 + "a = 1",
        "[vary." + '"a" . ' * 100_000 + "a]",
        'datasets = ["noise"]\nmethods = ["vem:a=' + "[" * 5000 + "]" * 5000 + '"]',
    ],
    ids=["lists", "some lists", "tables", "key", "heading", "option"],
)
def test_deep_toml_is_refused(tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(InputError, match="nested too deeply"):
        draft_plan(*load_study(str(tmp_path / "deep.toml")), CATALOGUE, 1)


@pytest.mark.parametrize("value", ["[" * 5000, "[" * 5000 + "]" * 5000, "{a=" * 5000], ids=len)
def test_deep_flags_are_refused(tmp_path, value):
    assert "nested too deeply" in cli("run", "--vary", f"a={value}", cwd=tmp_path, status=2).stderr


def test_deep_and_endless_python_values_are_refused():
    endless = []
    endless += [endless, endless]
    with pytest.raises(InputError, match="nested too deeply"):
        bs.run(vary={"a": endless})
    with pytest.raises(InputError, match="nested too deeply"):
        bs.read_matrix("x.csv", drop=endless)
    with pytest.raises(InputError, match="too long"):
        bs.run(sizes=range(1, 10**30))


@pytest.mark.parametrize(("copies", "files", "cause"), [(2, 40, "too many"), (1, 1200, "nested too deeply")])
def test_includes_are_bounded(tmp_path, copies, files, cause):
    for k in range(files):
        (tmp_path / f"{k}.toml").write_text(f"include = {[f'{k + 1}.toml'] * copies}")
    (tmp_path / f"{files}.toml").write_text("datasets = ['noise']")
    with pytest.raises(InputError, match=cause):
        load_study(str(tmp_path / "0.toml"))
