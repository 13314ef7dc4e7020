from pytest import approx


def test_no_named_group_is_pooled_with_the_control(cli, tmp_path):
    names = [f"g{k}" for k in range(120)]
    centres = {name: k + 100 for k, name in enumerate(names)} | {"placebo": 0}
    lines = [f"{name},{centre + step}" for name, centre in centres.items() for step in (-1, 0, 1)]
    (tmp_path / "arms.csv").write_text("\n".join(["arm,score", *lines]))

    groups = ["--group", "arm", "--groups", ",".join(names), "--control", "placebo"]
    result = cli("estimate", "mean_difference", tmp_path / "arms.csv", *groups, "--json")
    assert result.json["estimate"] == approx([centres[name] for name in names])
