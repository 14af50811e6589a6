"""The contract of an input model, and what the framework does around it."""

import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, PrivateAttr, ValidationError

from input_models.cycles import broken_cycle
from input_models.observed import Floats, Names, Observed, Seed, TraceLike
from input_models.registry import is_built_in, register

_PICKLE_FORMAT = 2
"""Raised by a release whose models hold other things than the last one's. Release 1.0.0 wrote none."""


class InputModel(BaseModel):
    """Turns one observed trace into plausible futures.

    A subclass sets `kind`, declares its parameters as fields and defines `generate`. Defining it registers
    it. One that needs timestamps or work done once also overrides `fit`, calls `super().fit` first, and keeps
    its results in attributes that begin with an underscore.

    Parameters
    ----------
    **parameters
        Values for the fields that the subclass declares. Pydantic checks them.

    Attributes
    ----------
    kind : str
        The name by which `create` and scenarios know the model.
    keeps_time : bool
        Whether row k of a future stands for the time of row k of the trace. By default it does.
    shifts_level : bool
        Whether the model means to make futures of another level than the trace's. A run then does not warn
        that it is biased, or that it ignores a trend. By default it does not.
    observed : Observed
        Once fitted, the trace: its `values`, `columns`, `frame`, `times` and `period`.
    warnings : list of str
        What a user should know before trusting the futures. `fit` appends to it.

    Examples
    --------
    >>> import numpy as np
    >>> from input_models import InputModel
    >>> class Busier(InputModel):
    ...     kind = "busier"
    ...     factor: float = 1.5
    ...
    ...     def generate(self, trace, length, rng):
    ...         return self.factor * trace[np.arange(length) % len(trace)]
    >>> Busier(factor=2).fit([3, 0, 5]).sample().ravel().tolist()
    [6.0, 0.0, 10.0]
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, validate_assignment=True)

    kind: ClassVar[str]
    keeps_time: ClassVar[bool] = True
    """Whether row k of a future stands for the time of row k of the trace, as it does in a replay."""
    shifts_level: ClassVar[bool] = False
    """Whether futures are meant to have another level than the trace, as those of a forecast are."""

    _observed: Observed | None = PrivateAttr(default=None)
    _warnings: list[str] = PrivateAttr(default_factory=list)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        if "kind" in cls.model_fields:
            raise ValueError(f'{cls.__name__}.kind is not a parameter; write kind = "name", with no type')
        if "kind" in vars(cls):
            register(cls)

    def generate(self, trace: Floats, length: int, rng: np.random.Generator) -> Floats:
        """Make one future. A subclass defines this, and `sample` calls it for each replicate.

        Parameters
        ----------
        trace : ndarray
            The observed values, as rows x columns. Leave them unchanged.
        length : int
            The rows to make, which may be more or fewer than the trace has.
        rng : numpy.random.Generator
            The source of all chance.

        Returns
        -------
        ndarray
            Finite numbers, as `length` x columns. `sample` rounds the counts, and cuts them at zero.

        Examples
        --------
        >>> import numpy as np
        >>> from input_models import create
        >>> create("replay").generate(np.array([[3.0], [5.0]]), 3, np.random.default_rng(1)).tolist()
        [[3.0], [5.0], [3.0]]
        """
        raise NotImplementedError("it must define generate(self, trace, length, rng)")

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        """Learn from a trace.

        Parameters
        ----------
        frame : DataFrame, Series or array
            The observed rows, in order of time. An index or a column of timestamps gives their times.
        counts : list of str, optional
            The columns that stay whole and non-negative. By default, those that are so in the trace.
        amounts : list of str, optional
            The columns that stay non-negative without being whole, such as durations and rates.

        Returns
        -------
        InputModel
            This model.

        Examples
        --------
        >>> import pandas as pd
        >>> from input_models import create
        >>> trace = pd.DataFrame({"calls": [4, 9, 6], "minutes": [3, 5, 4]})
        >>> create("flock_momentum").fit(trace, amounts=["minutes"]).observed.counts.tolist()
        [True, False]
        """
        self._observed = Observed.of(frame, counts, amounts)
        self._warnings = []
        return self

    def fitted(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        """A fitted copy. An override of `fit` is called with a checked DataFrame and nothing else."""
        model = self.model_copy()
        InputModel.fit(model, frame, counts=counts, amounts=amounts)
        with model._blamed():
            model.fit(model.observed.frame)
        return model

    def sample(self, replicates: int = 1, length: int | None = None, *, seed: Seed = None) -> Floats:
        """Draw futures from a fitted model.

        Parameters
        ----------
        replicates : int
            How many futures.
        length : int, optional
            The rows in each. By default, as many as the trace has.
        seed : int or numpy.random.Generator, optional
            The same number gives the same futures. Without one, each call gives others.

        Returns
        -------
        ndarray
            The futures, as replicates x length x columns.

        Examples
        --------
        >>> from input_models import create
        >>> create("poisson").fit([4, 9, 6]).sample(100, length=7, seed=1).shape
        (100, 7, 1)
        """
        length = self._checked_length(replicates, length)
        rows = len(self.observed.values)
        may_slip = length > rows and self.keeps_time and not is_built_in(type(self))
        if may_slip and (cycle := broken_cycle(self.observed)):
            warnings.warn(
                f"the trace ends {rows % cycle.size} rows into {cycle.length}, so if '{self.kind}' begins it "
                f"again, the peaks fall at the wrong times; cut the trace to whole {cycle.name}s",
                stacklevel=2,
            )
        return self._futures(replicates, length, np.random.default_rng(seed))

    @property
    def observed(self) -> Observed:
        """The trace that the model was fitted to: `values`, `columns`, `frame`, `times` and `period`."""
        if self._observed is None:
            raise ValueError(
                f"input model '{self.kind}' is not fitted; call fit(trace) first. "
                "An override of fit must call super().fit(frame)."
            )
        return self._observed

    @property
    def warnings(self) -> list[str]:
        """What a user should know before trusting the futures. `fit` appends to it."""
        return self._warnings

    def spec(self) -> dict[str, Any]:
        """The kind and the parameters that differ from their defaults, as a scenario would give them."""
        return {"kind": self.kind, **self.model_dump(mode="json", exclude_defaults=True)}

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"format": _PICKLE_FORMAT}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """What an earlier release pickled gets the defaults of all that was added since."""
        super().__setstate__(state)
        if state.get("format") == _PICKLE_FORMAT:
            return
        for name, field in type(self).model_fields.items():
            if name not in vars(self) and not field.is_required():
                vars(self)[name] = field.get_default(call_default_factory=True, validated_data=vars(self))
        defaults = self.model_construct(**vars(self)).__pydantic_private__ or {}
        self.__pydantic_private__ = defaults | (self.__pydantic_private__ or {})
        # A built-in model may learn other things by now. A user's own `fit` is not ours to run again.
        if self._observed is not None and is_built_in(type(self)):
            self.fit(self._observed.frame)

    def _checked_length(self, replicates: int, length: int | None) -> int:
        rows = len(self.observed.values)
        length = rows if length is None else length
        for name, value in (("replicates", replicates), ("length", length)):
            if not isinstance(value, int | np.integer) or value < 1:
                raise ValueError(f"{name} must be a whole number above 0, not {value!r}")
        return int(length)

    def _futures(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        trace = self.observed.values
        futures = np.empty((replicates, length, trace.shape[1]))
        for future in futures:
            with self._blamed():
                generated = np.asarray(self.generate(trace.copy(), length, rng), dtype=float)
            future[:] = self._checked(generated, future.shape)
        return self._rounded(futures, rng)

    def _checked(self, future: Floats, shape: tuple[int, ...]) -> Floats:
        if shape[1] == 1 and future.shape == shape[:1]:
            future = future[:, None]
        if future.shape != shape:
            raise ValueError(
                f"input model '{self.kind}' returned shape {future.shape}, "
                f"but generate must return length x columns: {shape}"
            )
        if not np.isfinite(future).all():
            row, column = np.argwhere(~np.isfinite(future))[0]
            raise ValueError(
                f"input model '{self.kind}' returned NaN or infinity in row {row + 1} of column "
                f"'{self.observed.columns[column]}'; generate must return finite numbers"
            )
        return future

    def _rounded(self, futures: Floats, rng: np.random.Generator) -> Floats:
        """Keep counts and amounts at or above zero, and round up with the chance of the fraction."""
        whole, non_negative = self.observed.whole, self.observed.non_negative
        if non_negative.any():
            np.maximum(futures, np.where(non_negative, 0.0, -np.inf), out=futures)
        if whole.any():
            values = futures[..., whole]
            below = np.floor(values)
            futures[..., whole] = below + (rng.random(values.shape) < values - below)
        return futures

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        """Name the custom model whose code failed."""
        try:
            yield
        except Exception as error:
            if is_built_in(type(self)):
                raise
            cause = f"{type(error).__name__}: {error}"
            if isinstance(error, ValidationError) and error.errors()[0]["type"] == "no_such_attribute":
                name = error.errors()[0]["loc"][0]
                cause = f"'{name}' is not one of its parameters; keep what it learns in self._{name}"
            raise ValueError(f"input model '{self.kind}' failed{self._place_of(error)}: {cause}") from error

    def _place_of(self, error: Exception) -> str:
        """The last line in this model's own module that the error passed through."""
        lines = [
            f" at {Path(frame.f_code.co_filename).name}, line {line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__") == type(self).__module__
        ]
        return lines[-1] if lines else ""
