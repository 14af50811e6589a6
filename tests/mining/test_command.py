"""`sbe import` on logs that it must refuse, and on folders that it must spare."""

import pytest

HEAD = "case,activity,resource,start,end\n"
GOOD = "1,See,Ann,2025-03-03 08:00,2025-03-03 08:10\n2,See,Ann,2025-03-03 09:00,2025-03-03 09:10\n"


@pytest.fixture
def import_(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "log.csv").write_text(text)
        return cli("import", "log.csv", "--out", "model", "--no-report", *options)

    return run


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (HEAD + GOOD + "3,See,Ann,2025-03-03 10:00,2025-03-03 09:50\n", [], ["log.csv", "4", "before"]),
        (HEAD + "1,See,Ann,,\n2,See,Ann,,\n", [], ["log.csv", "usable times", "--start"]),
        (HEAD + GOOD, ["--async", "Sea"], ["'Sea'", "'See'"]),
        (HEAD + GOOD, ["--from", "2026-01-01"], ["no case", "2025-03-03"]),
        (HEAD + GOOD, ["--half-life", "30"], ["under a day", "30d"]),
    ],
)
def test_bad_input_is_named_with_its_fix(import_, text, options, words):
    finished = import_(text, *options)
    assert finished.status == 2
    assert [word for word in words if word not in finished.err] == []


def test_columns_with_other_names_are_named_by_options(import_, tmp_path):
    named = ["--case", "a", "--activity", "b", "--group", "c", "--start", "d", "--end", "e"]
    assert import_("a,b,c,d,e\n" + GOOD, *named).status == 0
    assert "Ann: {extra: 0" in (tmp_path / "model/scenario.yaml").read_text()


def test_a_second_import_replaces_the_first_but_never_an_edit(import_, tmp_path):
    assert import_(HEAD + GOOD).status == 0
    assert import_(HEAD + GOOD, "--arrivals", "recorded").status == 0
    scenario = tmp_path / "model/scenario.yaml"
    scenario.write_text(edited := scenario.read_text() + "warmup: 1h\n")
    refused = import_(HEAD + GOOD)
    assert (refused.status, scenario.read_text()) == (2, edited)
    assert "was edited" in refused.err


@pytest.mark.parametrize("name", ["No", "=A1+1", "a: [b] #c", "St. Mary's", "Ärzte\\n", "all"])
def test_any_name_gives_a_scenario_that_can_be_swept(import_, cli, name):
    assert (
        import_(HEAD.replace("resource", "group") + GOOD.replace("Ann", name).replace("See", name)).status
        == 0
    )
    finished = cli("sweep", "model", "--replications", 2, "--no-report", "--workers", 1)
    assert finished.status == 0, finished.err
