"""The work that a store still lacks: fits, and scores of fits that it has."""

from collections.abc import Container, Iterator

from ..plugins.measures import SCORES
from ..studies.plan import Case, Dataset, Plan
from ..studies.tasks import FitTask, ScoreTask, StoredFit, draw_of, fit_tasks, limits_of
from .database import Store

_FITTED = "kind = 'fits' AND status = 'ok' AND state != 'replaced'"


def missing_fits(store: Store, plan: Plan, retry_failed: bool) -> Iterator[FitTask]:
    again = (None, "debug", "error", "timeout") if retry_failed else (None, "debug")
    for task in fit_tasks(plan):
        statuses = store.statuses(task.draw.key)
        wanted = again if task.draw.unavailable else (*again, "waiting")
        if settings := [name for name in task.items if statuses.get(name) in wanted]:
            yield task.only(settings)


def forget(store: Store, plan: Plan, names: Container[str]) -> None:
    """Mark the plan's records of some methods, settings or datasets as replaced, so that they are missing."""
    for task in fit_tasks(plan):
        dataset = task.draw.case.dataset
        for method in task.items:
            known_as = method, plan.methods[method].plugin, dataset, plan.datasets[dataset].plugin
            if any(name in names for name in known_as):
                store.replace(task.draw.key, method, plan.code(dataset, method))


class MissingScores:
    """The scores that the folder's fits lack, under the built-in metrics and the plan's."""

    def __init__(self, store: Store, plan: Plan, redo: Container[str], retry_failed: bool) -> None:
        self.store, self.study = store, plan.study
        self.metrics = [*SCORES, *plan.metrics]
        self.kept = [name for name in self.metrics if name not in redo]
        self.have = f"FROM current_scores WHERE metric IN ({', '.join('?' * len(self.kept))})" + (
            " AND message IS NULL" if retry_failed else ""
        )
        self.lacking = (
            f"SELECT dataset, matrix, row_labels IS NOT NULL AS labelled, {len(self.metrics)} - "
            f"(SELECT count(*) {self.have} AND record = results.id) AS lacks "
            f"FROM results WHERE {_FITTED} AND lacks"
        )

    def counts(self) -> list[tuple[str, bool, int, int]]:
        """A dataset, whether its records have labels, how many of those lack scores, and how many scores."""
        query = f"SELECT dataset, labelled, count(*), sum(lacks) FROM ({self.lacking}) GROUP BY 1, 2"
        return self.store.db.execute(query, self.kept).fetchall()

    def tasks(self, datasets: dict[str, Dataset]) -> Iterator[ScoreTask]:
        db = self.store.db
        fits = f"SELECT id, checksum, row_labels, column_labels FROM results WHERE matrix = ? AND {_FITTED}"
        for (matrix,) in db.execute(f"SELECT DISTINCT matrix FROM ({self.lacking})", self.kept).fetchall():
            case, items = Case.of(matrix), []
            if case.dataset not in datasets:
                continue
            for record, checksum, rows, columns in db.execute(fits, (matrix,)).fetchall():
                have = {
                    row[0]
                    for row in db.execute(f"SELECT metric {self.have} AND record = ?", (*self.kept, record))
                }
                names = [name for name in self.metrics if rows and name not in have]
                items += [StoredFit(record, name, checksum, rows, columns) for name in names]
            if items:
                replicate = int(matrix.rpartition("|")[2])
                draw = draw_of(self.study, datasets[case.dataset], case, replicate)
                yield ScoreTask(draw, limits_of(self.study, replicate), items)
