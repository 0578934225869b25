"""The report's sentences: its findings, its method and its provenance."""

from collections import Counter

from .results import Results
from .table import Table, number, rate


def cautions(results: Results) -> list[str]:
    """What a reader must know before trusting any figure."""
    notes = []
    if results.done < results.planned:
        notes.append(
            f"This run is partial: {results.done:,} of {results.planned:,} planned records. "
            "The same run command completes it."
        )
    if len(results.machines) > 1:
        notes.append(
            f"Records come from {len(results.machines)} unlike machines; their times are kept apart."
        )
    statuses = Counter(dict(results.store.db.execute("SELECT status, count(*) FROM results GROUP BY status")))
    if bad := [f"{statuses[key]:,} {key}" for key in ("error", "timeout", "skipped") if statuses[key]]:
        notes.append(f"Of {results.done:,} records, these have no result: {', '.join(bad)}.")
    return notes


def findings(results: Results, claims: Table | None) -> list[str]:
    found = []
    fits = results.fits[["method", "status", "cari", "seconds", "g_hat", "g_true", "machine"]]
    grouped = fits.groupby("method", observed=True)
    sizes = grouped.size()
    # Only methods that succeeded on every matrix can be ranked by their means.
    complete = sizes.index[grouped["seconds"].count() == sizes.max()]
    accuracy = grouped["cari"].mean()[complete].dropna()
    times = fits[fits["machine"] == 1].groupby("method", observed=True)["seconds"].mean().reindex(complete)
    where = " on machine 1" * (len(results.machines) > 1)
    for told, phrase in ((False, "told nothing"), (True, "told part of the truth")):
        scores = accuracy[[bool(results.methods[name]["told"]) == told for name in accuracy.index]]
        if len(scores):
            best = scores.idxmax()
            close = [
                f"{name} ({number(1e3 * times[name])} ms)"
                for name in scores.index
                if name != best and scores[best] - scores[name] < 0.005
            ]
            found.append(
                f"Among methods {phrase} that finished every matrix, {best} has the highest mean CARI, "
                f"{scores[best]:.3f}, in {number(1e3 * times[best])} ms a fit{where}"
                + (f"; within 0.005 of it: {', '.join(close)}." if close else ".")
            )
    if times.notna().any():
        name = times.idxmin()
        own = fits[(fits["method"] == name) & fits["g_true"].notna()]
        sentence = f"The quickest is {name}, at {number(1e3 * times[name])} ms a fit{where}"
        if len(own) and "n_clusters" not in results.methods[name]["told"]:
            sentence += f"; its share of correct g is {rate((own['g_hat'] == own['g_true']).sum(), len(own))}"
        found.append(sentence + ".")
    if claims:
        verdicts = Counter(row[1] for row in claims.rows)
        found.append(
            f"Of {len(claims.rows)} claims of the paper, {verdicts['holds']} hold here, {verdicts['fails']} "
            f"fail and {verdicts['not tested']} were not tested."
        )
    return found


def method(results: Results) -> list[str]:
    kinds = {run["plan"]["study"]["kind"] for run in results.runs}
    paragraphs = {
        "fits": (
            "Every method gets the same read-only matrix, in shuffled order. Only the fit is timed, its "
            "input conversion included, after a warm-up. A record's time is the median of its timed fits, "
            f"and tables average records. {results.company} Scores come from the labels alone. Peak memory, "
            "where shown, is the traced allocations of a separate fit for Python, and the growth of "
            "resident memory for R."
        ),
        "clusters": (
            "The estimate of g depends only on the row sums, which are drawn from their exact joint law: the "
            "column cluster sizes once, then binomial sums for each row. For each d, the first n rows of one "
            "draw serve every n, so cells are exact but correlated. The bound is Theorem 1's as published."
        ),
        "parameters": (
            "The top-left corners of one matrix serve every size of the parameter study, so points are exact "
            "but correlated. d-infinity is infinite when (g, m) is wrong."
        ),
    }
    return [text for kind, text in paragraphs.items() if kind in kinds]


def provenance(results: Results) -> list[Table]:
    methods = [
        [name, ", ".join(entry["told"]) or "nothing", entry["version"] or "", entry["summary"]]
        for name, entry in results.methods.items()
    ]
    machines = [
        [
            str(kind),
            f"{len(group)} host(s)",
            ", ".join(f"{key} {value}" for key, value in group[0].items() if key != "host"),
        ]
        for kind, group in enumerate(results.machines, 1)
    ]
    runs = []
    for run in results.runs:
        study, origin = run["plan"]["study"], run["provenance"]
        keys = ("seed", "replicates", *(("repeats", "budget", "timeout") if study["kind"] == "fits" else ()))
        settings = ", ".join(f"{key} {study[key]}" for key in keys if study[key] is not None)
        version = f"{origin['bench-suite']}, commit {origin['commit'] or 'unknown'}"
        runs.append(
            [
                run["started"],
                f"{study['name']} ({study['kind']})",
                f"{settings}, jobs {origin['jobs']}",
                version,
            ]
        )
    tables = [
        Table("methods", "Methods.", ["method", "told", "peer version", "description"], methods, prose=True),
        Table("machines", "Machines.", ["machine", "hosts", "description"], machines, prose=True),
        Table("runs", "Runs.", ["started", "study", "settings", "bench-suite"], runs, prose=True),
    ]
    return [table for table in tables if table.rows]
