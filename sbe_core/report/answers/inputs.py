"""The answer of a job on input models: which model to write into a scenario."""

from typing import Any

import pandas as pd

from sbe_core.model.results import Results
from sbe_core.report.answers.record import Answer, Statement, Tone
from sbe_core.report.answers.statements import first, side_by_side
from sbe_core.report.voice import Voice
from sbe_core.wording import counted, listed

_FUTURES = "A future is a made-up stretch of data like your records. Each simulated run gets its own."
_COVERING = 0.8
"""Bands that are meant for 90% of the held-out values, and cover under this share, are too narrow."""
_NEARLY = 1.1
"""A model whose errors are within this factor of the best one's is about as good."""


def inputs_answer(results: Results) -> Answer:
    if "backtest" in results.tables:
        return _backtest(results)
    return {"compare": _comparison, "calibrate": _calibration, "sample": _sample}[results.manifest["job"]](
        results
    )


def _usage(results: Results) -> tuple[Statement, Statement]:
    spec = results.manifest["spec"]
    return Statement("Futures", _FUTURES), Statement("Next", f"In the scenario's input, write model: {spec}")


def _sample(results: Results) -> Answer:
    manifest = results.manifest
    headline = f"The file futures.csv has {counted(manifest['replications'], 'future')} of your records."
    statements = (Statement("Made by", f"The model {manifest['model']}."), *_usage(results))
    return Answer(headline, statements, "fan")


def _comparison(results: Results) -> Answer:
    ranking = results.tables["ranking"].fillna({"note": ""})
    best, sound = ranking.iloc[0], ranking[ranking.note == ""]
    if best.note:
        headline = f"No model suits your records well. The nearest is {best.model}, but it {best.note}."
        return Answer(headline, _usage(results), "fan", "bad")
    why = "It was the only model tried."
    if len(ranking) > 1:
        why = f"Of the {len(ranking)} models tried, it comes closest to your records without a serious fault."
    close = list(sound.model[sound.score <= _NEARLY * best.score][1:4])
    doubt = f"{listed(close)} would do about as well. " if close else ""
    statements = (
        Statement("Why", f"{why} Its futures have {best.spread:.0%} of the records' spread."),
        Statement(
            "How sure",
            f"{doubt}This judges only how the futures look. With --scenario, each model is tested on how "
            "well it "
            "would have predicted your results.",
        ),
        *_usage(results),
    )
    return Answer(f"Use the model {best.model} to make futures of your records.", statements, "fan", "good")


def _backtest(results: Results) -> Answer:
    voice, table, model = Voice(results), results.tables["backtest"], results.manifest["model"]
    own: pd.DataFrame = table[table.model == model]
    row: Any = own.iloc[int(own.bias.abs().fillna(0).argmax())]
    predicted, real = side_by_side(voice, row.metric, row.predicted, row.real)
    periods, doubt = len(results.manifest["backtest"]["origins"]), first(results, "backtest_doubt")
    statements = (
        Statement(
            "Why",
            f"Each model had to predict the scenario's results for {counted(periods, 'past period')} that "
            "it had "
            "not seen. Of those whose futures vary, this one came closest.",
        ),
        Statement(
            "Largest miss",
            f"It gave {predicted} for {voice.subject(row.metric, row.of)}, where the real arrivals gave "
            f"{real}.",
        ),
        Statement("How sure", voice.sentence(doubt) if doubt else ""),
        *_usage(results),
    )
    headline = f"Use the model {model} for this scenario's arrivals."
    return Answer(headline, statements, "backtest", "", ("backtest", "model_spec"))


def _calibration(results: Results) -> Answer:
    found, coverage = first(results, "calibration"), results.tables.get("coverage")
    if found is None:
        return Answer("These settings come nearest to how much your records vary.", _usage(results), "fan")
    is_matched, check = found.values["matched"], "It was not tested on unseen records: --holdout does that."
    headline = "With these settings, futures vary as much as your records do"
    if not is_matched:
        headline = "No settings were found with which futures vary just as your records do"
    elif not results.manifest["preserve_variance"]:
        headline = "With these settings, futures differ from your records as much as those differ over time"
    is_narrow = False
    if coverage is not None:
        rows, totals = coverage[["rows", "totals"]].mean()
        is_narrow = min(rows, totals) < _COVERING
        headline += ", but the latest records often fall outside their range" * bool(is_narrow and is_matched)
        check = (
            "The latest records were kept out, as a test. The futures' ranges should cover 90% of them. "
            f"They cover {rows:.1%} of the rows, and {totals:.1%} of the totals."
        )
    statements = (Statement("How sure", check), *_usage(results))
    tone: Tone = "good" if is_matched and not is_narrow else "unsure"
    return Answer(f"{headline}.", statements, "fan", tone, ("model_spec", "coverage"))
