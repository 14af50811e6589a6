"""Every promised name, a line each. `python -m tools.interface` prints them, to be stored with a release."""

import inspect
from collections.abc import Iterator
from typing import Any

import input_models
import sbe_core
from sbe_core.formats.event_logs.mapping.keys import LogMapping, StepMapping
from sbe_core.model.metrics import METRICS
from sbe_core.model.pathways.choice import BUILT_IN_RULES
from sbe_core.scenario.schema.root import ScenarioSpec
from tools.reference import PARTS, arguments, commands, public


def _python() -> Iterator[str]:
    for package in (sbe_core, input_models):
        for signature, thing in public(package):
            name = f"{package.__name__}.{signature.partition('(')[0]}"
            yield name
            if not inspect.isclass(thing):
                yield from _parameters(name, thing)


def _parameters(name: str, function: Any) -> Iterator[str]:
    given = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    needed = [each.name for each in given if each.default is each.empty and each.kind != each.VAR_KEYWORD]
    yield f"{name} needs ({', '.join(needed)})"
    for place, each in enumerate(given):
        where = "by name" if each.kind == each.KEYWORD_ONLY else f"at {place}"
        yield f"{name} takes {each.replace(annotation=each.empty)} {where}"


def _commands() -> Iterator[str]:
    for name, command in commands():
        found = arguments(command)
        needed = [each.name for each in found if each.required]
        yield f"{name} needs ({', '.join(needed)})"
        # An argument that has become optional may still be given, so a call that gave it keeps working.
        for each in found:
            if not each.required and not each.name.startswith("--"):
                needed.append(each.name)
                yield f"{name} needs ({', '.join(needed)})"
        for each in found:
            yield f"{name} {each.name}" + ("" if each.name.startswith("--") else f" at {each.index}")
            yield from (f"{name} {each.name} {choice}" for choice in each.get_choices() or ())


def _words(schema: dict[str, Any]) -> Iterator[str]:
    """The fixed words that a key takes, such as `resume` and `restart`."""
    yield from (each for each in schema.get("enum", [schema.get("const")]) if isinstance(each, str))
    for choice in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _words(choice)


def _keys(prefix: str, part: dict[str, Any]) -> Iterator[str]:
    for key, schema in part["properties"].items():
        yield f"{prefix}{key}"
        yield from (f"{prefix}{key} {word}" for word in _words(schema))


def _scenario() -> Iterator[str]:
    schema = ScenarioSpec.model_json_schema()
    yield from _keys("key ", schema)
    for path, part in PARTS.items():
        yield from _keys(f"key {path}.", schema["$defs"][part])
    for keys in (part["properties"] for part in schema["$defs"].values()):
        for name in _words(keys.get("dist", {})):
            yield from (f"dist {name} {key}" for key in keys if key != "dist")
    for kind, model in input_models.kinds().items():
        yield f"model {kind}"
        yield from (f"model {kind} {name}" for name in model.model_fields)
    yield from (f"metric {name}" for name in METRICS)
    yield from (f"rule {name}" for name in BUILT_IN_RULES)


def _mapping() -> Iterator[str]:
    yield from _keys("mapping ", LogMapping.model_json_schema())
    yield from _keys("mapping steps.", StepMapping.model_json_schema())


def interface() -> list[str]:
    return list(dict.fromkeys([*_python(), *_commands(), *_scenario(), *_mapping()]))


if __name__ == "__main__":
    print(*interface(), sep="\n")
