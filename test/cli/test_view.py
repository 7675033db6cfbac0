import pytest
from sample_files import PLAN, SITE, SITE_TEXT, itpp, write, write_two_rooms


@pytest.mark.parametrize(("name", "start"), [("a.html", b"<!DOCTYPE"), ("a.PNG", b"\x89PNG"), ("a.gif", b"GIF89a")])
def test_the_suffix_chooses_the_kind(tmp_path, name, start):
    run = itpp("view", SITE, PLAN, "-o", tmp_path / name)
    assert (run.exit_code, run.stderr) == (0, "")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_site_with_mistakes_is_drawn_and_they_are_named(tmp_path):
    site = write_two_rooms(tmp_path)
    write(site, site.read_text().replace("}]\ntasks", "}, {name: r2, home: [0, 4]}]\ntasks"))
    run = itpp("view", site, "-o", tmp_path / "site.png")
    assert run.exit_code == 0
    for warning in ("line 3: robot r2: home [0, 4] is in a wall", "no robot can reach station 'far'", "cell_size 0.8"):
        assert warning in run.stderr


def test_a_plan_that_breaks_a_rule_is_drawn_with_a_warning(tmp_path):
    run = itpp("view", write(tmp_path / "s.yaml", SITE_TEXT.replace("121", "5")), PLAN, "-o", tmp_path / "a.html")
    assert run.exit_code == 0
    assert "is not a valid plan for this site" in run.stderr


@pytest.mark.parametrize(
    ("site", "plan", "name", "cause"),
    [
        (SITE_TEXT, [PLAN], "a.svg", "must end in .html"),
        (SITE_TEXT, [], "a.gif", "an animation needs a plan"),
        (SITE_TEXT.replace("r2", "r3"), [PLAN], "a.html", "the plan is for another site"),
        (SITE_TEXT.replace("id: t1", "id: A1"), [PLAN], "a.html", "give the same table here"),
    ],
    ids=["suffix", "no plan", "other robots", "other tasks"],
)
def test_what_cannot_be_drawn_is_refused(tmp_path, site, plan, name, cause):
    run = itpp("view", write(tmp_path / "s.yaml", site), *plan, "-o", tmp_path / name)
    assert (run.exit_code, (tmp_path / name).exists()) == (2, False)
    assert cause in run.stderr
