from pathlib import Path


def test_design_writes_the_page_unless_told_not_to(run, designed):
    assert "Bükk" in Path("out/report.html").read_text(encoding="utf-8")
    run("design shuttle.toml -o bare --no-report")
    assert [file.name for file in Path("bare").iterdir()] == ["timetable.csv"]


def test_report_saves_diagrams_and_spares_its_inputs(run, designed):
    run(f"report shuttle.toml {designed} -o page.html --svg pictures --late S1-C-1@B=7")
    assert "S1-C-1 leaves Bükk 7 min late" in Path("page.html").read_text(encoding="utf-8")
    assert Path("pictures/paths-1-alder-cedar.svg").exists()
    assert "overwrite" in run(f"report shuttle.toml {designed} -o {designed}", 2).stderr


def test_compare_says_what_moved_and_what_it_costs(run, run_json, designed, edit_plan):
    assert "same times" in run(f"compare shuttle.toml {designed} {designed}").stdout
    edit_plan("run = 12", "run = 32")
    Path("edited.toml").write_text(Path("edited.toml").read_text().replace("re = 0", "re = 28"))
    run("design edited.toml -o new")
    line = f"compare shuttle.toml {designed} new/timetable.csv --after-plan edited.toml"
    found = run_json(line)
    out = found["moved"][0]
    assert (out["shift"], out["journey_before"], out["journey_after"]) == (-2, 22, 42)
    assert found["after"]["on_board"] - found["before"]["on_board"] == 4 * 20
    assert found["after"]["vehicles"] > found["before"]["vehicles"]
    assert max(map(len, run(line).stdout.splitlines())) <= 80


def test_export_says_how_to_give_what_is_missing_and_import_what_it_assumed(run, designed):
    assert "`lat` and `lon`" in run(f"export shuttle.toml {designed} --to gtfs -o f.zip", 2).stderr
    run(f"export shuttle.toml {designed} --to railml -o t.xml --hours 6:00-12:00")
    shown = run("import t.xml -o back").stdout
    assert "24 trains, 24 exactly on the pattern" in shown
    assert "The plan marks" in shown
    assert "overwrite" in run("import back/day.csv -o back", 2).stderr


def test_a_day_that_is_given_as_a_pattern_is_pointed_out(run, designed):
    run(f"rollout shuttle.toml {designed} -o day.csv")
    assert "Add --day" in run("check shuttle.toml day.csv", 1).stderr
    assert run("report shuttle.toml day.csv --day -o day.html").stderr == ""
