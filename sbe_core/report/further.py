"""The rows of a summary that the scenario asked for by name."""

import pandas as pd

from sbe_core.model.metrics import ALL, METRICS, STANDARD


def further_rows(summary: pd.DataFrame) -> pd.DataFrame:
    """Those beyond the standard metrics. A scenario's only type of session is not shown beside `all`."""
    rows = summary[~summary.metric.isin(list(STANDARD))]
    has_one_type = (summary.metric == "sessions").sum() == 2
    of_all = set(rows.metric[rows.of == ALL])
    is_repeat = [
        has_one_type and of != ALL and metric in of_all and METRICS[metric].of == "type"
        for metric, of in zip(rows.metric, rows.of, strict=True)
    ]
    return rows[~pd.Series(is_repeat, rows.index, dtype=bool)]
