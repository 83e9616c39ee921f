"""The raw runs of a study, as JSON."""

import json
import math
from pathlib import Path
from typing import Any

from genecircuit.errors import InputError, check_format_version, located, require
from genecircuit.io.text import read_text

FORMAT, FORMAT_VERSION = "genecircuit-study", 1


def study_bytes(identity: dict[str, Any], runs: dict[str, dict[str, Any]]) -> bytes:
    """`identity` says what the runs are of; `runs` has each one's record under its task."""
    records = [
        {
            "task": (task := json.loads(key)),
            "result": {
                k: None if isinstance(v, float) and not math.isfinite(v) else v
                for k, v in record.items()
                if k not in task
            },
        }
        for key, record in runs.items()
    ]
    return json.dumps(
        {"format": FORMAT, "format_version": FORMAT_VERSION, "of": identity, "runs": records}
    ).encode()


def read_study(path: Path) -> tuple[dict[str, Any], list[tuple[dict[str, Any], dict[str, Any]]]]:
    """The identity, and each run's task and result."""
    with located(path):
        text = read_text(path, [])
        try:
            content = json.loads(text)
            known, version = content["format"] == FORMAT, int(content["format_version"])
            check_format_version(version, FORMAT_VERSION)
            require(known, "it does not hold the runs of a study")
            return dict(content["of"]), [
                (dict(run["task"]), dict(run["result"])) for run in content["runs"]
            ]
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"it is damaged, or does not hold the runs of a study ({error})"
            ) from None
