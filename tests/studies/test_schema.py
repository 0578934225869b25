import pytest
from helpers import FIXTURES

from bench_suite.errors import InputError
from bench_suite.studies.schema import builtin_studies, load_study
from bench_suite.studies.sizes import expand


def shapes(study, dataset):
    return expand(study.dataset_sizes.get(dataset, study.sizes), cross=study.kind == "clusters")


def test_the_paper_is_at_full_size():
    clusters, parameters, times = load_study("paper")
    assert len(shapes(clusters, "balanced")) * len(clusters.epsilons) * 2 * clusters.replicates == 48_000_000
    assert shapes(parameters, "balanced") == [(n, n) for n in range(40, 4001, 40)]
    assert [shapes(times, name)[-1] for name in times.datasets] == [(900, 900), (700, 700)]
    assert all(load_study(name, {"datasets": ["noise"]}) for name in builtin_studies())


def test_flags_override_every_part():
    parts = load_study("paper", {"sizes": ["10", "20", "3x7"], "replicates": 2})
    assert {part.replicates for part in parts} == {2}
    assert shapes(parts[0], "arithmetic") == [(3, 7), (10, 10), (10, 20), (20, 10), (20, 20)]
    assert shapes(parts[2], "arithmetic") == [(3, 7), (10, 10), (20, 20)]


def test_format_1_study_opens():
    (study,) = load_study(str(FIXTURES / "format1/study.toml"))
    assert shapes(study, "balanced") == [(30, 30), (40, 60)]
    assert study.files[0].path.endswith("inputs/clean.csv")
    assert (study.seed, study.timeout, study.files[0].clusters) == (7, 30, (2, 2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("replicate = 3", "unknown key 'replicate'"),
        ("replicates = 0", "replicates"),
        ("sizes = ['3y4']", "'3y4' is not a size"),
        ("sizes = ['1..99999999999:1']", "limit"),
        ("epsilons = [1.5]", "epsilons"),
        ("format = 2", "newer"),
        ("include = ['bad.toml']", "includes itself"),
        ("seed = 1", "no datasets"),
        ("= 1", "not a TOML file"),
    ],
)
def test_bad_studies_name_the_cause(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_study(str(tmp_path / "bad.toml"))
