"""outcome.json: how a run's last job ended, and the warnings that its jobs gave."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from cacmpi.errors import InputError, Notice
from cacmpi.io.storage.atomic import reading
from cacmpi.io.storage.folder import OUTCOME_FILE, names_in, write_text

Status = Literal["running", "finished", "stopped", "failed"]


@dataclass(frozen=True)
class Outcome:
    status: Status  # a killed job stays "running"
    message: str = ""  # the error of a failed job
    notices: tuple[Notice, ...] = ()
    step: int | None = None  # that a finished or stopped job reached


def read_outcome(folder: str | Path) -> Outcome | None:
    """How the run ended. None while it runs, after a kill, and for a run of format 1."""
    outcome = read_status(folder)
    return None if outcome is None or outcome.status == "running" else outcome


def read_status(folder: str | Path) -> Outcome | None:
    """As `read_outcome`, but a job that has not ended gives its warnings so far."""
    path = Path(folder) / OUTCOME_FILE
    if not Path(folder).is_dir() or OUTCOME_FILE not in names_in(Path(folder)):
        return None
    with reading(path):
        text = path.read_bytes()
    try:
        content = json.loads(text)
        notices = tuple(Notice(entry["code"], entry["text"]) for entry in content["warnings"])
        return Outcome(content["status"], content["message"], notices, content["step"])
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged. Restore it, or remove it: it holds only the run's warnings and "
            "how it ended."
        ) from None


def write_outcome(folder: Path, outcome: Outcome) -> None:
    content = {
        "status": outcome.status,
        "message": outcome.message,
        "step": outcome.step,
        "warnings": [{"code": notice.code, "text": str(notice)} for notice in outcome.notices],
    }
    write_text(folder / OUTCOME_FILE, json.dumps(content, indent=2) + "\n")
