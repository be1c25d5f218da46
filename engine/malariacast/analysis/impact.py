"""The part of an Analysis that asks whether a campaign worked."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from malariacast.account.account import Account
from malariacast.analysis.runs import Runs
from malariacast.dataset.indicators import CASES
from malariacast.dataset.places import Place
from malariacast.decisions.impact.campaign import Campaign, arms, followed
from malariacast.decisions.impact.cautions import noted_comparison
from malariacast.decisions.impact.estimating import Impact, against_comparison, against_forecast
from malariacast.errors import InputError
from malariacast.forecasting.forecasts import LONGEST_HORIZON_IN_YEARS, Forecast, Forecasts
from malariacast.forecasting.runner import Execution
from malariacast.language import _

ForecastsAtTheStart = Callable[[Sequence[Place], int], Forecasts]
"""Of some places, for a horizon."""


def impact_of(runs: Runs, campaign: Campaign, forecasts_of: ForecastsAtTheStart) -> Impact:
    dataset = runs.dataset

    def make(_execution: Execution) -> Impact:
        account = runs.counting(CASES).account()
        if compared := against_comparison(account, campaign):
            return compared
        return against_forecast(account, campaign, _usable_forecasts(account, campaign, forecasts_of))

    impact = runs.result(None, ("impact", campaign), make)
    # Notes and the names of levels are not in the fingerprint, so what rests on them is not kept.
    noted = noted_comparison(dataset, impact.comparison, impact.after)
    cautions = [noted, *impact.cautions] if noted else impact.cautions
    return replace(impact, cautions=cautions, level=dataset.places.level_of(impact.treated))


def _usable_forecasts(account: Account, campaign: Campaign, forecasts_of: ForecastsAtTheStart) -> dict[Place, Forecast]:
    dataset = account.dataset
    horizon = len(followed(dataset, campaign))
    longest = LONGEST_HORIZON_IN_YEARS * dataset.calendar.per_year
    if horizon > longest:
        message = _("With no comparison place, a campaign can be followed for {span} at most.")
        raise InputError(message.format(span=dataset.calendar.count(longest)))
    treated = arms(dataset, campaign, [one for one in account.lives.successions if one.period < campaign.start])[0]
    # A place that is only partly treated would bring its other units into the forecast.
    tree = dataset.places
    is_whole = all(len(units) == len(tree.at(None, place)) for place, units in treated.items())
    places = list(treated) if is_whole else [unit for units in treated.values() for unit in units]
    made = forecasts_of(places, horizon).usable
    usable = {place: made[place.id] for place in places if place.id in made}
    if not usable:
        message = _(
            "No other place has counts to compare with, and the data before {start} are too few to forecast from. "
            "Add earlier data, or places that were not treated."
        )
        raise InputError(message.format(start=dataset.calendar.name(campaign.start)))
    return usable
