"""Facts that a table gives twice, set against each other: m, q, l, d and e; counts and a rate; sexes and a total.

Whatever the time a that is lived in a group of width n by those who die in it, q/n ≤ m ≤ q/(n·(1 − q)), and
e = a·q + (1 − q)·(n + e at the next age). So two columns disagree only if no a, and no rounding, reconciles them.
"""

import numpy as np
import pandas as pd

from mortality_core.data.ages import age_label
from mortality_core.data.arrays import Bools, Floats, Ints
from mortality_core.data.counts import OPEN, group_ids
from mortality_core.data.messages import Message, say
from mortality_core.reading.assembly.merging import Origins
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import SEX_NAMES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.labels import describe

_CELL = ["population", "sex", "year", "last", "age", "end"]
_SLACK = 1.1  # publishers smooth and adjust one column and not another
_ENOUGH = 8  # figures that show to how many places a column is printed
_OLD = 95  # from this age up, one column is often a model's while another is counted


class _Cells:
    """Measures side by side, a row for each cell, in order of series and age."""

    def __init__(self, frame: pd.DataFrame, origins: Origins) -> None:
        self.frame, self.origins = frame, origins
        series = group_ids(frame, _CELL[:4])
        ids = (series * 256 + frame["age"].to_numpy() + 8) * 256 + frame["end"].to_numpy() + 8
        _, firsts, self.ids = np.unique(ids, return_index=True, return_inverse=True)
        self.series = series[firsts]
        self.age, self.end = (frame[name].to_numpy(dtype=np.float64)[firsts] for name in ("age", "end"))
        self.width = np.where((self.age >= 0) & (self.end > self.age) & (self.end < OPEN), self.end - self.age, np.nan)

    def rows(self, measure: str) -> Ints:
        """Each cell's position in the frame, or -1."""
        rows = np.full(len(self.age), -1)
        own = np.flatnonzero(self.frame["measure"] == measure)
        rows[self.ids[own]] = own
        return rows

    def values(self, measure: str) -> Floats:
        return np.append(self.frame["value"].to_numpy(), np.nan)[self.rows(measure)]

    def rounding(self, measure: str) -> Floats:
        """Half a unit of the last place that each table prints."""
        tables, values = np.append(self.frame["table"].to_numpy(), -1)[self.rows(measure)], self.values(measure)
        halves = np.zeros(len(values))
        for rows in pd.Series(tables).groupby(tables).indices.values():
            halves[rows] = _unit(values[rows]) / 2
        return halves

    def following(self, values: Floats) -> Floats:
        """The values of the next age group."""
        runs_on = (self.series[1:] == self.series[:-1]) & (self.age[1:] == self.end[:-1])
        return np.append(np.where(runs_on, values[1:], np.nan), np.nan)

    def report(self, ledger: Ledger, measure: str, wrong: Bools, expected: Floats, finding: str) -> None:
        """Warn once for each population in which `measure` is not as `expected`."""
        rows = self.rows(measure)[wrong]
        facts = self.frame.iloc[rows].assign(expected=expected[wrong])
        counts = facts["population"].value_counts()
        for _, fact in facts.drop_duplicates("population").iterrows():
            end = int(fact["end"])
            places = {
                "where": self.origins.where(fact),
                "sex": SEX_NAMES[fact["sex"]],
                "year": fact["year"],
                "ages": age_label(int(fact["age"]), None if end == OPEN else max(end, int(fact["age"]) + 1)),
                "times": float(f"{fact['value'] / max(fact['expected'], 1e-12):.2g}"),
            }
            others = int(counts[fact["population"]]) - 1
            more = say.plural("So does {count:,} more cell.", "So do {count:,} more cells.", others) if others else ""
            found, advice = _finding(finding, **places)
            whole = say.joined([found, more, advice])
            text = Message(found.code, found.severity, whole.source, whole.values)
            ledger.remark(topics.AGREEMENT, text, fact["population"])


def _finding(code: str, **places: object) -> tuple[Message, Message]:
    return {
        "q-and-m-disagree": (
            say.warning(
                "q-and-m-disagree",
                "At age {ages} ({sex}, {year}; {where}), q disagrees with m: it is {times:g} times what m gives.",
                **places,
            ),
            say.text("Life tables are made from m. Check both columns."),
        ),
        "l-disagrees": (
            say.warning(
                "l-disagrees",
                "At age {ages} ({sex}, {year}; {where}), the rate disagrees with l: it is {times:g} times "
                "what l gives.",
                **places,
            ),
            say.text("The rate was used. Check both columns."),
        ),
        "d-disagrees": (
            say.warning(
                "d-disagrees",
                "At age {ages} ({sex}, {year}; {where}), d disagrees with l: it is {times:g} times what l gives.",
                **places,
            ),
            say.text("The column of d was not used. Check it, and those of l and q."),
        ),
        "e-disagrees": (
            say.warning(
                "e-disagrees",
                "At age {ages} ({sex}, {year}; {where}), e disagrees with the rate and the e of the next age.",
                **places,
            ),
            say.text("The rate was used. Check that both columns are what their headings say."),
        ),
        "rate-and-counts-disagree": (
            say.warning(
                "rate-and-counts-disagree",
                "At age {ages} ({sex}, {year}; {where}), the rate disagrees with the counts: it is {times:g} "
                "times what they give.",
                **places,
            ),
            say.text("The counts were used. Check that they are the rate's own."),
        ),
        "sexes-and-total-disagree": (
            say.warning(
                "sexes-and-total-disagree",
                "At age {ages} ({year}; {where}), the total disagrees with women and men: it is {times:g} "
                "times their sum.",
                **places,
            ),
            say.text("Check which figures are of which sex."),
        ),
    }[code]


def _unit(values: Floats) -> float:
    """The last decimal place of some figures, or 0 if they are not rounded.

    >>> _unit(np.array([0.004, 0.0, 0.09])), _unit(np.array([99601.0, 100000.0])), _unit(np.array([1 / 3]))
    (0.001, 1.0, 0.0)
    """
    known = values[np.isfinite(values)][:5000]
    for places in range(10):
        scaled = known * 10.0**places
        if (np.abs(scaled - scaled.round()) < 1e-4).all() and (scaled.round().any() or not known.any()):
            return float(10.0**-places)
    return 0.0


def reconcile(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> pd.DataFrame:
    """The facts, with each rate as precise as the life table's other columns make it. Disagreements are warned of."""
    present = set(frame["measure"].unique())
    if len(present & {"mx", "qx", "lx", "ex"}) < 2 or not present & {"mx", "qx"}:
        return frame
    cells = _Cells(frame, origins)
    n, young = cells.width, cells.age < _OLD
    (m, m_half), (q, q_half), (alive, half) = (
        (cells.values(each), cells.rounding(each)) for each in ("mx", "qx", "lx")
    )
    with np.errstate(all="ignore"):
        of_l, l_half = 1 - cells.following(alive) / alive, 2 * half / alive
        if "qx" not in present and _is_really_q(cells, m, of_l, m_half + l_half, ledger):
            return reconcile(
                frame.assign(measure=frame["measure"].mask(frame["measure"] == "mx", "qx")), origins, ledger
            )
        m_and_q = young & _apart(m, m_half, *_bounds(q, q_half, n), _SLACK)
        m_and_l = young & _apart(m, m_half, *_bounds(of_l, l_half, n), _SLACK)
        q_and_l = young & _apart(q, q_half, of_l - l_half, of_l + l_half, _SLACK)
        cells.report(ledger, "qx", m_and_q, -np.expm1(-n * m), "q-and-m-disagree")
        cells.report(ledger, "mx", m_and_l & ~m_and_q, -np.log1p(-of_l) / n, "l-disagrees")
        cells.report(ledger, "qx", q_and_l & np.isnan(m), of_l, "l-disagrees")
        wrong = m_and_q | m_and_l | q_and_l
        is_finer = np.isfinite(of_l) & ~(q_half < l_half) | np.isfinite(of_l) & np.isnan(q)
        best, best_half = np.where(is_finer, of_l, q), np.where(is_finer, l_half, q_half)
        if "ex" in present:
            of_m = np.isnan(best)
            wrong |= _check_e(
                cells, np.where(of_m, -np.expm1(-n * m), best), np.where(of_m, n * m_half, best_half), wrong, ledger
            )
        if not wrong.any() and (np.isfinite(m + best) | np.isfinite(q + of_l)).any():
            ledger.confirm(topics.AGREEMENT, say.note("life-table-agrees", "The columns of the life table agree."))
        low, high = _bounds(best, best_half, n)
        finer = {
            "mx": (m, m_half, -np.log1p(-best) / n, best_half / n, _apart(m, 0 * m, low, high, 1)),
            "qx": (q, q_half, of_l, l_half, np.abs(q - of_l) > l_half),
        }
        value = frame["value"].to_numpy().copy()
        for name, (rate, own_half, other, other_half, differs) in finer.items():
            is_rough = differs & ~wrong & (rate < 100 * own_half) & (10 * other_half < own_half) & (other >= 0)
            if is_rough.any() and np.isfinite(rate).sum() >= _ENOUGH:
                value[cells.rows(name)[is_rough]] = np.clip(other, rate - own_half, rate + own_half)[is_rough]
                text = say.note(
                    "rates-made-precise",
                    "Rates that are printed with few digits were made precise from the life table's other columns.",
                )
                ledger.remark(topics.AGREEMENT, text)
    return frame.assign(value=value)


def _bounds(q: Floats, half: Floats, n: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest m that a rounded q allows."""
    return (q - half) / n, (q + half) / (n * np.maximum(1 - q - half, 0))


def _apart(value: Floats, half: Floats, low: Floats, high: Floats, slack: float) -> Bools:
    return np.asarray(((value + half) * slack < low) | (value - half > high * slack))


def _is_really_q(cells: _Cells, rate: Floats, q: Floats, half: Floats, ledger: Ledger) -> bool:
    """Whether a column that is only called a rate equals 1 − l(x+n)/l(x), also where m would not."""
    tables = [table for table in cells.origins.tables if "mx" in table.texts]
    is_stated = any(describe(text).is_symbol for table in tables for text in table.texts["mx"][:5])
    is_given = "measure" in ledger.hints or any(each.role == "mx" for table in tables for each in table.columns)
    known = np.isfinite(rate + q + cells.width)
    is_q = np.abs(rate - q)[known] <= half[known] + 1e-9
    not_m = np.abs(rate + np.log1p(-q) / cells.width)[known] > 3 * half[known] + 1e-9
    if is_stated or is_given or not_m.sum() < 3 or is_q.mean() < 0.95:
        return False
    text = say.note("rate-is-q-by-l", "The rate equals the share of the survivors l who die, so it was read as q.")
    ledger.remark(topics.AGREEMENT, text)
    return True


def _check_e(cells: _Cells, q: Floats, q_half: Floats, known: Bools, ledger: Ledger) -> Bools:
    e, n = cells.values("ex"), cells.width
    rest = n + cells.following(e)
    half = 2 * cells.rounding("ex") + (q_half + (_SLACK - 1) * q) * rest + 0.05
    wrong = (cells.age < _OLD) & ~known & _apart(e, half, (1 - q) * rest, (1 - q) * rest + n * q, 1)
    cells.report(ledger, "ex", wrong, (1 - q) * rest, "e-disagrees")
    return wrong


def compare_decrements(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> None:
    """A life table's d is l(x) − l(x+n), and l·q. It is wrong if it is neither; q and l are compared elsewhere."""
    found = [each.decrements.assign(table=i) for i, each in enumerate(origins.tables) if each.decrements is not None]
    if not found:
        return
    pairs = frame[frame["measure"] == "lx"].merge(pd.concat(found), on=["table", "row", "column"])
    as_facts = pairs.assign(measure="dx", value=pairs["d"], row=pairs["d_row"], column=pairs["d_column"])
    cells = _Cells(pd.concat([frame[frame["measure"].isin(("lx", "qx"))], as_facts], ignore_index=True), origins)
    (d, d_half), (q, q_half), (alive, half) = (
        (cells.values(each), cells.rounding(each)) for each in ("dx", "qx", "lx")
    )
    of_l, of_q, q_room = alive - cells.following(alive), alive * q, alive * q_half + half * q
    expected = np.where(np.isnan(of_l), of_q, of_l)
    known = np.isfinite(d + expected + cells.width) & (cells.age < _OLD)
    wrong = known & (np.isnan(of_l) | _apart(d, d_half, of_l - 2 * half, of_l + 2 * half, _SLACK))
    wrong &= np.isnan(of_q) | _apart(d, d_half, of_q - q_room, of_q + q_room, _SLACK)
    # Figures that are not headed d are taken for it only if nearly all of them fit.
    facts = cells.frame.iloc[cells.rows("dx")[known]]
    misfit = pd.Series(wrong[known]).groupby(cells.series[known]).transform("mean").to_numpy()
    known[known] = facts["is_sure"].to_numpy(dtype=bool) | (misfit < 0.2)
    cells.report(ledger, "dx", wrong & known, expected, "d-disagrees")
    if known.any() and not (wrong & known).any():
        ledger.confirm(topics.AGREEMENT, say.note("d-agrees", "The life table's d agrees with its survivors l."))


def compare_rates_with_counts(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> None:
    """Set a published rate, on whatever scale, against the deaths and the population of the same table."""
    own = [
        i
        for i, table in enumerate(origins.tables)
        if {"deaths", "mx"} < table.texts.keys() - {"lx"} == table.texts.keys()
    ]
    if not own:
        return
    cells = _Cells(frame[frame["table"].isin(own) & (frame["age"] >= 0)], origins)
    deaths, rate, exposure = cells.values("deaths"), cells.values("mx"), cells.values("exposure")
    with np.errstate(all="ignore"):
        expected = deaths / np.where(np.isnan(exposure), cells.values("population_count"), exposure)
        known = (deaths >= 20) & (cells.age < _OLD) & np.isfinite(expected) & (rate > 0)
        if not known.any():
            return
        expected = expected * 10 ** np.round(np.median(np.log10(rate / expected)[known]))
        wrong = known & _apart(rate, cells.rounding("mx"), expected, expected, _SLACK**2)
    cells.report(ledger, "mx", wrong, expected, "rate-and-counts-disagree")
    if not wrong.any():
        ledger.confirm(topics.AGREEMENT, say.note("rates-and-counts-agree", "The rates agree with the counts."))


def compare_sexes_with_total(frame: pd.DataFrame, origins: Origins, ledger: Ledger) -> None:
    """The total may hold a few of unknown sex, but never fewer than women and men together."""
    is_total = frame["sex"] == "total"
    if not is_total.any() or is_total.all():
        return
    verdicts, life_tables = [], [i for i, table in enumerate(origins.tables) if "lx" in table.texts]
    for measure in ("deaths", "exposure", "population_count"):
        counts = frame[(frame["measure"] == measure) & (frame["age"] >= 0) & ~frame["table"].isin(life_tables)]
        ids = group_ids(counts, ["population", "year", "last", "moment", "age", "end"])
        values = np.full((3, ids.max(initial=-1) + 1), np.nan)
        for i, sex in enumerate(("female", "male", "total")):
            own = (counts["sex"] == sex).to_numpy()
            values[i, ids[own]] = counts["value"].to_numpy()[own]
        parts, total = values[0] + values[1], values[2]
        wrong = (total + 2 < parts * 0.99) | (total - 5 > parts * _SLACK)
        verdicts += [not wrong.any()] if np.isfinite(parts + total).any() else []
        if wrong.any():
            own = (counts["sex"] == "total").to_numpy() & wrong[ids]
            cells = _Cells(counts[own], origins)
            expected = parts[ids[own]][cells.rows(measure)]
            cells.report(ledger, measure, np.ones(len(expected), dtype=bool), expected, "sexes-and-total-disagree")
    if verdicts and all(verdicts):
        ledger.confirm(topics.AGREEMENT, say.note("sexes-add-up", "Women and men add up to their total."))
