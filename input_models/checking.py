"""Test a custom model against the contract of `InputModel`."""

import pickle
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from input_models.base import InputModel
from input_models.factory import Spec, from_spec
from input_models.observed import Observed, TraceLike


def check_model(model: "Spec | type[InputModel]", trace: TraceLike | None = None) -> None:
    """Test a custom model against the contract of `InputModel`.

    The model may refuse some of the traces by a `ValueError` from `fit`, which gives a warning.

    Parameters
    ----------
    model : class, InputModel, str or dict
        The model, its class, its kind, or its kind and parameters. A class must have a default for every
        parameter.
    trace : DataFrame, Series or array, optional
        What to try it on. By default, three synthetic traces.

    Returns
    -------
    None
        If the model keeps the contract.

    Raises
    ------
    ValueError
        With a list of every way in which the model breaks the contract.

    Examples
    --------
    >>> from input_models import InputModel, check_model
    >>> class Shuffled(InputModel):
    ...     kind = "shuffled"
    ...
    ...     def generate(self, trace, length, rng):
    ...         return rng.choice(trace, length)
    >>> check_model(Shuffled)
    """
    model = model() if isinstance(model, type) else from_spec(model)
    if not isinstance(model, InputModel) or not hasattr(model, "kind"):
        raise ValueError(
            f'{type(model).__name__} must subclass InputModel and set a kind, as in kind = "surge"'
        )
    traces = _synthetic_traces() if trace is None else {"the given trace": Observed.of(trace).frame}
    faults: dict[str, str] = {}
    refusals = []
    for name, frame in traces.items():
        fitted = model.model_copy()
        try:
            returned = fitted.fit(frame.copy())
        except ValueError as error:
            refusals.append(f"fit refuses {name}: {error}")
            continue
        except Exception as error:
            faults.setdefault(f"fit raises {type(error).__name__}: {error}", name)
            continue
        if returned is not fitted:
            faults.setdefault("fit must return self", name)
        try:
            for fault in _faults(fitted):
                faults.setdefault(fault, name)
        except Exception as error:
            faults.setdefault(str(error), name)
    problems = [f"{fault} (on {name})" for fault, name in faults.items()]
    if problems or len(refusals) == len(traces):
        raise ValueError(
            "\n- ".join([f"input model '{model.kind}' breaks the contract:", *problems, *refusals])
        )
    for refusal in refusals:
        warnings.warn(f"input model '{model.kind}': {refusal}", stacklevel=2)


def _faults(model: InputModel) -> Iterator[str]:
    import cloudpickle

    trace = model.observed.values
    for length in (len(trace), 1, max(1, len(trace) // 3), 2 * len(trace) + 5):
        model.sample(2, length, seed=0)
    given = trace.copy()
    first = np.array(model.generate(given, len(trace), np.random.default_rng(1)))
    if not np.array_equal(given, trace):
        yield "generate changes the trace that it is given; work on a copy"
    if (first.reshape(trace.shape) < 0)[:, model.observed.counts].any():
        warnings.warn(
            f"input model '{model.kind}' makes negative counts: they are cut at zero, which raises the mean",
            stacklevel=3,
        )
    model.sample(seed=2)
    if not np.array_equal(first, model.generate(trace.copy(), len(trace), np.random.default_rng(1))):
        yield "one seed gives different futures; take all chance from rng, and keep nothing between calls"
    try:
        pickle.loads(cloudpickle.dumps(model))
    except Exception as error:
        yield f"the fitted model cannot be sent to a worker ({error}); keep no open file, lock or generator"
    try:
        type(model)(**model.model_dump(mode="json"))
    except Exception as error:
        yield f"its parameters cannot be written in YAML and read back: {error}"


def _synthetic_traces() -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(0)
    hours = pd.date_range("2024-01-01", periods=336, freq="h")
    rate = 6 + 4 * np.sin(np.arange(len(hours)) * 2 * np.pi / 24)
    counts = pd.DataFrame(
        {"busy": rng.poisson(rate), "rare": rng.poisson(rate / 60), "closed": 0}, hours, dtype=float
    )
    return {
        "hourly counts with a rare and a constant column": counts,
        "one column of hourly counts": counts[["busy"]],
        "hourly measurements of either sign": pd.DataFrame(
            {"level": rate + rng.random(len(hours)), "error": rng.standard_normal(len(hours))}, hours
        ),
    }
