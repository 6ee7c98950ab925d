"""The published JSON Schema of mission files. The readers take their legal keys from it."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from ..parsing.fields import Field

SCHEMA_FILE = Path(__file__).parents[1] / "mission.schema.json"


@cache
def mission_schema() -> dict[str, Any]:
    schema: dict[str, Any] = json.loads(SCHEMA_FILE.read_text(encoding="utf-8"))
    return schema


@cache
def keys_of(definition: str | None = None) -> frozenset[str]:
    """Return the keys of one of the schema's definitions, or by default of the mission."""
    schema = mission_schema()
    return frozenset((schema["definitions"][definition] if definition else schema)["properties"])


def require_format(document: Field, newest: int, what: str) -> None:
    """Raise if the format version is not from 1 to `newest`. A missing version means 1."""
    version = document["format"].whole(1)
    if not 1 <= version <= newest:
        problem = f"this release reads {what} of format {newest}, not {version}"
        raise document["format"].error(problem, hint="upgrade cvarctp_ros")
