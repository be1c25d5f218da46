"""From the rows that DHIS2 sent to counts: which silences are zeros, which are blanks, and whose reports are in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from malariacast.arrays import Floats, nansum
from malariacast.dataset import adding_up
from malariacast.dataset.indicators import CASES, COUNTED
from malariacast.dataset.places import Tree
from malariacast.sources.dhis2 import reports, silences
from malariacast.sources.dhis2.metadata import Form
from malariacast.sources.dhis2.planning import PullPlan
from malariacast.sources.dhis2.query import EXPECTED_REPORTS, REPORTS, REPORTS_ON_TIME
from malariacast.sources.dhis2.reports import Reports, own_part


def actual(form: Form) -> str:
    return f"{form.id}.ACTUAL_REPORTS"


def expected(form: Form) -> str:
    return f"{form.id}.EXPECTED_REPORTS"


def on_time(form: Form) -> str:
    return f"{form.id}.ACTUAL_REPORTS_ON_TIME"


@dataclass(frozen=True)
class Counts:
    """Each table has a row for every unit of the plan, and a column for every period."""

    of_items: dict[str, Floats]
    cases: Floats
    reports: dict[str, Floats]
    """By role."""
    forms_in_use: list[Form]
    is_hidden: np.ndarray
    """Where the cases seem to wait for approval."""
    out_of_use: dict[str, np.ndarray]
    """By item, the periods in which reports came but nobody entered it."""


def counts_of(plan: PullPlan, tree: Tree, sent: Mapping[str, Floats]) -> Counts:
    """`tree` has every unit of the plan."""
    of_items = {item: sent[item] for item in plan.forms}
    counted = [item for item in plan.query.ids(*COUNTED) if plan.forms[item]]
    cases_hidden = np.zeros((len(tree), len(plan.periods)), dtype=bool)
    out_of_use = {}
    for item in counted:
        # A parent that has no row is no zero if a place under it has one.
        of_items[item] = adding_up.summed(tree, adding_up.as_differences(tree, sent[item]))
    as_sent = dict(of_items)
    for item in counted:
        forms = plan.forms[item]
        came = np.nan_to_num([sent[actual(form)] for form in forms]).max(axis=0)
        of_form = nansum(np.array([as_sent[other] for other in counted if set(plan.forms[other]) == set(forms)]))
        is_hidden = silences.unapproved(tree, of_form, came, plan.approval)
        in_use = silences.periods_in_use(as_sent[item][0], came[0])
        is_zero = np.isnan(as_sent[item]) & (own_part(tree, came) > 0) & ~is_hidden & in_use
        of_items[item] = np.where(np.isnan(as_sent[item]) & adding_up.anywhere_under(tree, is_zero), 0, as_sent[item])
        out_of_use[item] = ~in_use & (came[0] > 0) & ~is_hidden[0]
        if item in plan.query.ids(CASES):
            cases_hidden |= is_hidden & (came > 0)
    cases = nansum(np.array([of_items[item] for item in plan.query.ids(CASES)]))
    cases_hidden &= np.isnan(cases)
    by_role, forms_in_use = _reports(plan, tree, sent, cases, cases_hidden)
    return Counts(of_items, cases, by_role, forms_in_use, cases_hidden, out_of_use)


def _reports(
    plan: PullPlan, tree: Tree, sent: Mapping[str, Floats], cases: Floats, is_hidden: np.ndarray
) -> tuple[dict[str, Floats], list[Form]]:
    """A report whose figures are hidden is not yet in."""
    if not plan.report_forms:
        return {}, []
    is_open = _is_open(plan)
    forms = [
        Reports(
            due=own_part(tree, sent[expected(form)]) * is_open,
            received=own_part(tree, sent[actual(form)]),
            on_time=own_part(tree, sent[on_time(form)]),
        )
        for form in plan.report_forms
    ]
    in_use = reports.periods_in_use(forms, own_part(tree, cases) > 0)
    if not in_use.any():
        return {}, []
    whole = reports.together(forms, in_use)
    own = {REPORTS: whole.received * ~is_hidden, EXPECTED_REPORTS: whole.due}
    # Where no report was ever on time, the form has no deadline that can be met.
    if whole.on_time.any():
        own[REPORTS_ON_TIME] = whole.on_time * ~is_hidden
    by_role = {role: adding_up.summed(tree, np.where(whole.due > 0, rows, np.nan)) for role, rows in own.items()}
    return by_role, [form for form, periods in zip(plan.report_forms, in_use, strict=True) if periods.any()]


def _is_open(plan: PullPlan) -> np.ndarray:
    """A place that has closed may still be assigned its forms."""
    is_open = np.ones((len(plan.units), len(plan.periods)), dtype=bool)
    first_days = [plan.calendar.first_day(period) for period in plan.periods]
    for row, unit in enumerate(plan.units):
        if closed := unit.closed:
            is_open[row] = [day < closed for day in first_days]
    return is_open
