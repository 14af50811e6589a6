"""Write the files that come from the code. Run with `python -m tools.generate`."""

import json
from pathlib import Path

from tools import reference
from tools.json_schema import scenario_schema

ROOT = Path(__file__).parent.parent


def generated() -> dict[str, str]:
    return {
        "schemas/scenario.schema.json": json.dumps(scenario_schema(), indent=1) + "\n",
        "docs/reference/keys.md": reference.keys_page(),
        "docs/reference/commands.md": reference.commands_page(),
        "docs/reference/metrics.md": reference.metrics_page(),
        "docs/reference/python.md": reference.python_page(),
    }


if __name__ == "__main__":
    for name, text in generated().items():
        (ROOT / name).write_text(text, encoding="utf-8")
