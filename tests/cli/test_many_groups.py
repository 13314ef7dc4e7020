from pytest import approx


def test_no_named_group_is_pooled_with_the_control(cli, tmp_path):
    names = [f"g{k}" for k in range(120)]
    centres = {name: k + 100 for k, name in enumerate(names)} | {"placebo": 0}
    lines = [f"{name},{centre + step}" for name, centre in centres.items() for step in (-1, 0, 1)]
    (tmp_path / "arms.csv").write_text("\n".join(["arm,score", *lines]))

    groups = ["--group", "arm", "--groups", ",".join(names), "--control", "placebo"]
    result = cli("estimate", "mean_difference", tmp_path / "arms.csv", *groups, "--json")
    assert result.json["estimate"] == approx([centres[name] for name in names])


def table_of_groups(folder, count):
    lines = [f"g{k},{k + step}" for k in range(count) for step in (0.5, 1.5)]
    (folder / "arms.csv").write_text("\n".join(["arm,score", *lines]))
    return folder / "arms.csv"


def test_100_groups_need_not_be_named(cli, tmp_path):
    run = cli("estimate", "mean", table_of_groups(tmp_path, 100), "--group", "arm", "--json")
    assert run.json["estimate"] == approx(list(range(1, 101)))


def test_101_groups_must_be_named(cli, tmp_path):
    run = cli("estimate", "mean", table_of_groups(tmp_path, 101), "--group", "arm")
    assert run.status == 2
    assert "holds more than 100 groups, 'g100' among them" in run.err
