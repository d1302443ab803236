"""The Markdown between a page's markers: for each section a sentence or two, and a plot or a table."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, median

from benchmarks.instances.families import FAMILIES
from benchmarks.pages.figures import OURS, PEER, SOLVERS, gaps, grouped, has_plan
from benchmarks.results import Results, Row

NOT_MEASURED = "Not measured yet."
_GOALS = {
    "tardiness": "lateness",
    "makespan": "makespan",
    "flow-time": "flow time",
    "changeover": "changeover",
    "safe": "safe",
}


def block(name: str, results: Results) -> str:
    if name == "headline":
        lines = [f"- {say(results[key]['rows'])}" for key, say in _SENTENCES.items() if key in results]
        return "\n".join(lines) or NOT_MEASURED
    if name == "machines":
        return _machines(results)
    if name not in results:
        return NOT_MEASURED
    rows = results[name]["rows"]
    sentences = [_SENTENCES[name](rows)] if name in _SENTENCES else []
    return "\n\n".join([*sentences, *_BODIES.get(name, _as_stored)(rows)])


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    titles = list(header)
    lines = (titles, ["---"] * len(titles), *rows)
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def score_text(score: Sequence[float] | str) -> str:
    """Such as "412.5", or "412.5 (3.0 late)" where lateness ranks before the goal's own figure."""
    if isinstance(score, str):
        return score
    lateness, value = (f"{hours:,.0f}" if hours >= 10_000 else f"{hours:,.1f}" for hours in score)
    return f"{value} ({lateness} late)" if score[0] else value


def _machines(results: Results) -> str:
    stamps = ({"name": name, **section} for name, section in sorted(results.items()))
    lines = [
        f"Measured on {machine}: "
        + "; ".join(
            f"{', '.join(row['name'] for row in rows)} on {day}" for day, rows in grouped(own, "date").items()
        )
        + "."
        for machine, own in grouped(stamps, "machine").items()
    ]
    return "\n".join(lines) or NOT_MEASURED


def _against_peer(pairs: Iterable[tuple[list[float] | str, list[float] | str]]) -> str:
    """Any plan is better than none."""

    def rank(score: list[float] | str) -> list[float]:
        return [float("inf")] if isinstance(score, str) else score

    ranks = [(rank(ours), rank(theirs)) for ours, theirs in pairs]
    count = Counter((ours < theirs) - (ours > theirs) for ours, theirs in ranks)
    none = sum(theirs == rank("") for _, theirs in ranks)
    return f"{OURS} is better on {count[1]}, equal on {count[0]} and worse on {count[-1]}" + (
        f"; {PEER} finds no plan in that time for {none} of them." if none else "."
    )


def _public_sentence(rows: list[Row]) -> str:
    ours = gaps(rows, "ours")
    return (
        f"On {len(rows)} public instances, with {rows[0]['seconds']:g} s each, the median gap to the best"
        f" known value is {median(ours):+.1f}%, and the largest {max(ours):+.1f}%. Beside {PEER} with the"
        f" same time, {_against_peer((row['ours'], row['peer']) for row in rows)}"
    )


def _public(rows: list[Row]) -> list[str]:
    def mean_gap(own: list[Row], solver: str) -> str:
        found = gaps(own, solver)
        remark = f" (no plan for {len(own) - len(found)})" if len(found) < len(own) else ""
        return f"{fmean(found):+.1f}%{remark}" if found else "no plan"

    families = grouped(rows, "family")
    lines = (
        [name, _GOALS[own[0]["objective"]], *(mean_gap(own, solver) for solver in SOLVERS)]
        for name, own in families.items()
    )
    missing = "; ".join(family.name for family in FAMILIES if family.name not in families)
    return [
        "![The gap to the best known value on each instance, for both solvers](images/benchmarks/public.png)",
        table(("family", "goal", *(f"mean gap, {name}" for name in SOLVERS.values())), lines),
        *([f"Left out, because their files were missing: {missing}."] if missing else []),
    ]


def _plants_sentence(rows: list[Row]) -> str:
    stated = [row for row in rows if row["peer"] != "cannot be stated"]
    return (
        f"Of {len(rows)} synthetic plants, {sum(has_plan(row['short']) for row in rows)} get a valid plan in"
        f" {rows[0]['seconds'][0]:g} s. {PEER} can state {len(stated)} of them."
        f" With {rows[0]['seconds'][1]:g} s for both,"
        f" {_against_peer((row['long'], row['peer']) for row in stated)}"
    )


def _plants(rows: list[Row]) -> list[str]:
    short, long = (f"{seconds:g} s" for seconds in rows[0]["seconds"])
    lines = (
        [row["plant"], row["orders"], _GOALS[row["objective"]]]
        + [score_text(row[run]) for run in ("first", "short", "long", "peer")]
        for row in rows
    )
    return [table(("plant", "orders", "goal", "first plan", short, long, f"{PEER}, {long}"), lines)]


def _scale_sentence(rows: list[Row]) -> str:
    def worst(own: list[Row]) -> str:
        waits, megabytes = [row["first plan"] for row in own], max(row["megabytes"] for row in own)
        wait = "not always a plan" if None in waits else f"a first plan within {max(waits):.2g} s"
        kind = "" if any(row["plant"] == "Materials" for row in own) else " without materials"
        return f"{own[0]['orders']:,} synthetic orders{kind} get {wait}, in at most {megabytes:,} MB."

    sizes = grouped(rows, "orders")
    common = [own for own in sizes.values() if own[0]["orders"] <= 1000][-1]
    largest = max(sizes.values(), key=lambda own: own[0]["orders"])
    return worst(common) + ("" if largest is common else f" {worst(largest)}")


def _mornings_sentence(rows: list[Row]) -> str:
    weeks, stuck, updates = (sum(row[count] for row in rows) for count in ("weeks", "stuck", "updates"))
    outcome = (
        f"{stuck} weeks got stuck without a valid plan" if stuck else "every morning ended with a valid plan"
    )
    return f"In {weeks} simulated weeks with {updates} updates for breakdowns and rush orders, {outcome}."


def _mornings(rows: list[Row]) -> list[str]:
    return [f"Updates that had to leave an order out: {sum(row['left out'] for row in rows)}."]


def _paper(rows: list[Row]) -> list[str]:
    def cell(row: Row) -> str:
        if row["mean"] is None:
            return "no plan"
        spread = "" if row["deviation"] is None else f" ± {row['deviation']:,.1f}"
        failed = f", no plan in {row['failed']} runs" if row["failed"] else ""
        return score_text(row["mean"]) + spread + failed + (", optimal" if row["optimal"] else "")

    runs = [row for row in rows if "method" in row]
    exact, genetic = (
        next(row for row in runs if (row["method"] == "MILP") == is_it) for is_it in (True, False)
    )
    parts = [
        f"Each genetic method ran {genetic['runs']} times for at most {genetic['limit']:g} s, and MILP"
        f" once for at most {exact['limit']:g} s."
    ]
    for title, own in grouped(rows, "table").items():
        books = grouped((row for row in own if "method" in row), "book")
        methods = [row["method"] for row in next(iter(books.values()))]
        claims = ([row["claim"], row["verdict"], row["evidence"]] for row in own if "claim" in row)
        parts += [
            f"### {title}",
            table(("book", *methods), ([book, *map(cell, cells)] for book, cells in books.items())),
            table(("the paper's claim", "here", "by book"), claims),
        ]
    return parts


def _as_stored(rows: list[Row]) -> list[str]:
    """For the sections whose rows are the lines of their table."""
    return [table(rows[0], (row.values() for row in rows))]


_SENTENCES: dict[str, Callable[[list[Row]], str]] = {
    "public": _public_sentence,
    "plants": _plants_sentence,
    "scale": _scale_sentence,
    "mornings": _mornings_sentence,
}
_BODIES: dict[str, Callable[[list[Row]], list[str]]] = {
    "public": _public,
    "plants": _plants,
    "scale": lambda _: ["![Seconds and memory by the number of orders](images/benchmarks/scale.png)"],
    "parts": lambda _: ["![How much worse the search is without each part](images/benchmarks/parts.png)"],
    "mornings": _mornings,
    "paper": _paper,
}
