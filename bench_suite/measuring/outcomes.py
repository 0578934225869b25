"""What comes of one item of a task, whatever goes wrong."""

from ..store.records import DATASET_FAILED, Facts, Record, Score, Scored, new_record, storable
from ..studies.tasks import StoredFit, Task

Outcome = Record | Scored


def failure(
    task: Task, item: str | StoredFit, facts: Facts | None, status: str, message: str, traceback: str = ""
) -> Outcome:
    """Without `facts`, the matrix was never built, and the failure is the dataset's."""
    if facts is None:
        message = DATASET_FAILED + message
    if isinstance(item, str):
        return new_record(task.draw, item, facts, status, message, traceback=traceback or None)
    if facts is None:
        return Scored(item.record, item.metric, None, message)
    return Scored(item.record, item.metric, Score(message=storable(f"{message}\n{traceback}".strip())))
