"""A finding keeps its kind and values wherever it goes, and reads as its text."""

import json
import pickle

import pytest

from sbe_core.formats.results import load_results, save_results
from sbe_core.model.findings import Finding, term
from sbe_core.model.results import Results

TIP = Finding("tipping", f"At {term('a.b')} = 1, {term('a.b.c')} rises. Try --set a.b=2.", near=1.5)


def test_only_terms_are_renamed_even_after_an_opening():
    assert TIP == "At a.b = 1, a.b.c rises. Try --set a.b=2."
    assert TIP.worded({"a.b": "B"}) == "At B = 1, a.b.c rises. Try --set a.b=2."
    longer = TIP.prefixed(f"With {term('x')}: ", point=2)
    assert longer.worded({"x": "y", "a.b.c": "C"}) == "With y: At a.b = 1, C rises. Try --set a.b=2."
    assert (longer.kind, longer.values) == ("tipping", {"near": 1.5, "point": 2})


def test_a_folder_and_a_pickle_keep_the_record(tmp_path):
    results = Results("sweep", "Test", findings=[TIP], warnings=["Bare."])
    save_results(tmp_path, results)
    assert json.loads((tmp_path / "manifest.json").read_text())["findings"] == [TIP.text]
    for again in (load_results(tmp_path), pickle.loads(pickle.dumps(results))):
        (finding,), (warning,) = again.findings, again.warnings
        assert (finding.kind, finding.values, warning.kind) == ("tipping", {"near": 1.5}, "note")
        assert finding.worded({"a.b": "B"}).startswith("At B = 1")


@pytest.mark.parametrize("records", [None, {"findings": []}, {"findings": [3]}])
def test_sentences_without_matching_records_are_bare_text(tmp_path, records):
    save_results(tmp_path, Results("sweep", "Test", findings=[TIP]))
    file = tmp_path / "manifest.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"records": records}))
    assert [(each.kind, each.text) for each in load_results(tmp_path).findings] == [("note", TIP.text)]


def test_a_topic_ignores_figures_but_not_names():
    assert Finding("queue", "5 at Bed", of="Bed").topic == Finding("queue", "Nine at Bed", of="Bed").topic
    assert Finding("note", "Bed_1 has 1,200.").topic == Finding("note", "Bed_1 has 7.").topic
    assert Finding("note", "Bed_1 has 7.").topic != Finding("note", "Bed_2 has 7.").topic
