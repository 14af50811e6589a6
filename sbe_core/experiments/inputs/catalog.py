"""The input models that can be used, with their parameters."""

import inspect

import pandas as pd
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from input_models import InputModel, kinds
from input_models.parameters import as_yaml
from input_models.registry import is_built_in
from sbe_core.errors import InputError, suggest


def catalog(kind: str | None) -> dict[str, pd.DataFrame]:
    """`models` and `parameters`: of one kind, or of all."""
    known = kinds()
    if kind is not None and kind not in known:
        raise InputError(f"there is no input model '{kind}'", suggest(kind, known))
    chosen = known if kind is None else {kind: known[kind]}
    models = [
        (name, "built in" if is_built_in(model) else "plug-in", _summary(model))
        for name, model in chosen.items()
    ]
    parameters = [
        (name, key, _default(field), field.description or "")
        for name, model in chosen.items()
        for key, field in model.model_fields.items()
    ]
    return {
        "models": pd.DataFrame(models, columns=["kind", "origin", "description"]),
        "parameters": pd.DataFrame(parameters, columns=["kind", "parameter", "default", "description"]),
    }


def _summary(model: type[InputModel]) -> str:
    return " ".join(inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].split())


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True, validated_data={})
    return "unset" if value is None else as_yaml(to_jsonable_python(value, fallback=str))
