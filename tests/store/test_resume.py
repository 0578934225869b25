import shutil

from helpers import LIGHT, cli, edit, plugin_file, records, report, run


def test_only_new_or_stale_work_runs(tmp_path):
    out, helper = tmp_path / "out", tmp_path / "helper.py"
    helper.write_text("def act(X): return None\n")
    first = "from helper import act\nregister_method('a')(lambda: Does(act))\n"
    plugin = plugin_file(tmp_path / "p.py", first)
    flags = *LIGHT, "--plugins", plugin, "--methods"
    assert "4 new" in run(out, *flags, "a,halves").stderr
    original = records(out)

    plugin_file(
        plugin, first + "# a neighbour\nimport math\nregister_method('b')(lambda: Does(lambda X: math.pi))\n"
    )
    assert "5 new" in run(out, *flags, "a,b,halves", "--replicates", 3).stderr

    helper.write_text("def act(X): return [0] * 40, [0] * 40\n")
    errors = run(out, *flags, "a,b,halves", "--replicates", 3).stderr
    assert "3 stale records" in errors
    assert "3 new" in errors
    assert set(records(out).query("method == 'a'")["g_hat"]) == {1}
    assert len(records(out, "records")) == 12

    helper.write_text("def act(X): return None\n")
    assert "0 new" in run(out, *flags, "a,b,halves", "--replicates", 3).stderr
    assert set(original["id"]) <= set(records(out)["id"])


def test_another_seed_or_machine_is_refused(tmp_path):
    run(tmp_path, *LIGHT, "--methods", "halves")
    assert "seed 0, not 1" in run(tmp_path, *LIGHT, "--methods", "halves", "--seed", 1, status=2).stderr
    edit(tmp_path, "UPDATE machines SET description = json_set(description, '$.cpu', 'Abacus')")
    assert "cpu: Abacus" in run(tmp_path, *LIGHT, "--methods", "halves", "--replicates", 3, status=2).stderr
    assert len(records(tmp_path, "records")) == 2
    run(tmp_path, *LIGHT, "--methods", "halves", "--replicates", 3, "--mix-machines")
    page = report(tmp_path)
    assert "2 unlike machines" in page.cautions[0]
    assert len(list(tmp_path.glob("tables/times_*.csv"))) == 2


def test_failures_are_retried_on_request(tmp_path):
    plugin = plugin_file(
        tmp_path / "p.py", "register_method('a')(lambda: Does(lambda X: [os.stat(__file__ + '.ok')]))"
    )
    flags = *LIGHT, "--plugins", plugin, "--methods", "a,halves"
    run(tmp_path, *flags)
    (tmp_path / "p.py.ok").touch()
    assert "0 new" in run(tmp_path, *flags).stderr
    assert "2 new" in run(tmp_path, *flags, "--retry-failed").stderr
    assert list(records(tmp_path, "records").query("method == 'a'")["state"]) == ["replaced", "current"] * 2


def test_merge(tmp_path):
    a, b, c, out = (tmp_path / name for name in "abcd")
    run(a, *LIGHT, "--methods", "guess,halves")
    run(b, *LIGHT, "--methods", "halves,thirds", "--replicates", 3)
    assert "8 new" in cli("merge", a, b, a, "--out", out).stderr
    assert set(records(a)["seconds"]) <= set(records(out)["seconds"])
    shutil.copytree(b, c)
    edit(c, "UPDATE records SET code = 'x' || code")
    assert "other code" in cli("merge", c, "--out", out, status=2).stderr
    assert len(records(out, "records")) == 8
