"""An event log to be read, as the jobs that take one name it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sbe_core.errors import InputError
from sbe_core.formats.event_logs.file import EventLog, read_event_log, reading_options
from sbe_core.formats.event_logs.mapping.keys import LogMapping, StepMapping
from sbe_core.formats.event_logs.plausibility import check_plausible
from sbe_core.formats.files.text import FilePath, read_text
from sbe_core.limits import Limits
from sbe_core.scenario.source.document import Document, copied
from sbe_core.scenario.source.schema_errors import explained
from sbe_core.scenario.source.yaml_text import read_document, read_value


@dataclass(frozen=True)
class LogFile:
    path: FilePath
    columns: Mapping[str, str] | None
    options: Mapping[str, Any] | None
    """The keys of a scenario's `read`."""
    mapping: FilePath | Mapping[str, Any] | None = None
    """A mapping file, or its keys."""
    keys: Mapping[str, Any] = field(default_factory=dict)
    """Keys of the mapping that were given as options, and outweigh it. None stands for one not given."""
    typed: Sequence[str | Path] = ()
    """The user's command."""

    @property
    def mapping_file(self) -> Path | None:
        return None if self.mapping is None or isinstance(self.mapping, Mapping) else Path(self.mapping)

    def read(self, limits: Limits) -> EventLog:
        options = reading_options(self.options or {})
        log = read_event_log(self.path, self.columns, options, limits, self._mapping(limits), self.typed)
        check_plausible(log)
        return log

    def _mapping(self, limits: Limits) -> LogMapping:
        file = self.mapping_file
        keys = dict(self.mapping) if isinstance(self.mapping, Mapping) else {}
        document = _read_mapping(file, limits) if file else Document(copied(keys), "mapping")
        for key, value in self.keys.items():
            if value is not None:
                document.data[key] = str(Path(value).resolve()) if key == "shifts" else copied(value)
                document.mark((key,), (f"--{key}", None))
        try:
            mapping = LogMapping.model_validate(document.data)
        except ValidationError as failure:
            model = StepMapping if failure.errors()[0]["loc"][1:] else LogMapping
            raise explained(failure, document, known=model.model_fields) from None
        with document.at("read"):
            reading_options(mapping.read)
        shifts = (file.parent if file else Path()) / mapping.shifts
        return mapping.changed(shifts=shifts.resolve().as_posix()) if mapping.shifts else mapping


def _read_mapping(file: Path, limits: Limits) -> Document:
    text = read_text(file, limits)
    if not isinstance(read_value(text, str(file), limits), dict):
        fix = "it holds keys such as case and steps. An import writes one to start from, as mapping.yaml."
        raise InputError("this is not a mapping", fix, file, 1)
    return read_document(text, str(file), limits)
