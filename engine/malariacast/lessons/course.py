"""The lessons' words, sliders and exercises. They are built on each call, in the reader's language."""

from collections.abc import Callable
from typing import NamedTuple

from malariacast.language import _
from malariacast.lessons import country, elimination, impact, ordering, scenes


class Slider(NamedTuple):
    name: str
    """The scene's argument."""
    label: str
    low: float
    high: float
    step: float
    default: float


class Option(NamedTuple):
    text: str
    why: str
    right: bool = False


class Lesson(NamedTuple):
    title: str
    idea: str
    sliders: list[Slider]
    scene: Callable[..., scenes.Scene]
    question: str
    options: list[Option]
    use: str
    """Where the idea is met in the dashboard."""


class Inquiry(NamedTuple):
    """A lesson that puts one question about each of several districts of the simulated country."""

    title: str
    idea: str
    districts: tuple[str, ...]
    question: str
    options: Callable[[str], list[Option]]
    """For a district."""
    use: str


def all_lessons() -> dict[str, Lesson | Inquiry]:
    """By the key under which progress is kept."""
    return {
        "season": _season(),
        "counts": _counts(),
        "band": _band(),
        "pit": _pit(),
        "unseen": _unseen(),
        "thresholds": _thresholds(),
        "real": _real(),
        "orders": _orders(),
        "impact": _impact(),
        "elimination": _elimination(),
    }


def _season() -> Lesson:
    return Lesson(
        _("Season and trend"),
        _(
            "The season is the rise and fall that comes back every year. The trend is the slow change from year to "
            "year. What is left is chance. A forecast carries the season and the trend forward."
        ),
        [
            Slider("season", _("Strength of the season (%)"), 0, 90, 10, 60),
            Slider("trend", _("Change each year (%)"), -30, 30, 5, 0),
        ],
        scenes.season_and_trend,
        _("Set the change each year to -20. Which comparison shows that malaria is falling?"),
        [
            Option(
                _("Compare July with January"),
                _("That mostly measures the season. July is above January even while malaria falls."),
            ),
            Option(
                _("Compare July with the July before"),
                _("Both months are at the same point of the season, so what differs is the trend, and some chance."),
                True,
            ),
            Option(
                _("Compare July with June"),
                _("From one month to the next, the season and chance are larger than the trend."),
            ),
        ],
        _("The Review page lays your own years over each other, under Season."),
    )


def _counts() -> Lesson:
    return Lesson(
        _("When cases are few"),
        _(
            "A Gaussian model treats chance as a bell curve, the same on both sides. But cases are whole numbers, and "
            "never below zero. Move the average, and see when the curve stops matching the bars."
        ),
        [Slider("mean", _("Average cases in a month"), 1, 40, 1, 20)],
        scenes.few_cases,
        _("Set the average to 1. What is wrong with the bell curve's band?"),
        [
            Option(
                _("Nothing: it is centred on the average"),
                _("The centre is right, but look at the lower end. Can a clinic see fewer than zero cases?"),
            ),
            Option(
                _("It leaves out months with no cases"),
                _("Zero is inside the band. Look at what lies to the left of zero."),
            ),
            Option(
                _("It includes counts below zero"),
                _("Small counts pile up at zero and trail off to the right. A model made for counts has that shape."),
                True,
            ),
        ],
        _("For a district with few cases, keep the automatic model on the Forecast page, or choose GSARIMA."),
    )


def _band() -> Lesson:
    return Lesson(
        _("Reading a band"),
        _(
            "A forecast is a range, not one number. An 80% band should hold the count in about 8 months out of 10. "
            "To be right more often, a band must be wider. Here a model forecast five years, and then the counts came."
        ),
        [Slider("width", _("Band (%)"), 50, 95, 5, 50)],
        scenes.band,
        _("You stock up to the top of the 80% band each month. How often should you expect to run short?"),
        [
            Option(
                _("About 1 month in 10"),
                _("Of 10 months, 2 fall outside the band: 1 above and 1 below. Only the one above leaves you short."),
                True,
            ),
            Option(
                _("About 2 months in 10"),
                _("That many fall outside the band, but half of them fall below it, and then you have stock to spare."),
            ),
            Option(
                _("Never"),
                _("The top of a band is not the most that can happen. Set the band to 80 and look above it."),
            ),
        ],
        _("The Forecast page draws the 50%, 80% and 95% bands, and turns them into an order."),
    )


def _pit() -> Lesson:
    return Lesson(
        _("Reading a PIT plot"),
        _(
            "A PIT plot counts where each month fell in its own forecast: low on the left, high on the right. With "
            "good forecasts the bars are about level. Spoil these forecasts, and watch the shape change."
        ),
        [
            Slider("width", _("Width of the bands (100 is right)"), 40, 200, 20, 100),
            Slider("shift", _("Forecasts too low or too high (%)"), -30, 30, 10, 0),
        ],
        scenes.pit,
        _("Move the sliders until the plot is a U, with a tall bar at each end. What does a U mean?"),
        [
            Option(
                _("The bands are too wide."),
                _("Wide bands put most counts near the middle, which makes a hump. Set the width to 200 to see it."),
            ),
            Option(
                _("The bands are too narrow."),
                _("Counts often fell far below or far above the forecast. The model is too sure, so allow a margin."),
                True,
            ),
            Option(
                _("The forecasts run low."),
                _("Low forecasts make one tall end, on the right. A U has two."),
            ),
        ],
        _("The Models page draws this plot for your district, and gives its verdict."),
    )


def _unseen() -> Lesson:
    return Lesson(
        _("Testing on unseen months"),
        _(
            "This model saw only the two years left of the dashed line. More waves let it bend closer to those months, "
            "but it may be copying chance, which will not come back. The months on the right are the fair test."
        ),
        [Slider("waves", _("Waves in the model's season"), 0, 5, 1, 0)],
        scenes.unseen_months,
        _("Try 0, 1 and 5 waves, and read both errors. Which model would you use for next year?"),
        [
            Option(
                _("No waves: it is the simplest"),
                _("It is too simple. It misses the season, so both of its errors are large."),
            ),
            Option(
                _("Five waves: it is closest in the months it saw"),
                _("It copied the chance in those months, and so it does worse than one wave in the unseen months."),
            ),
            Option(
                _("One wave: it is closest in the unseen months"),
                _("Next year is unseen too, so the error in unseen months is the one to go by."),
                True,
            ),
        ],
        _("The Models page tests the models on months that they had not seen."),
    )


def _thresholds() -> Lesson:
    return Lesson(
        _("Thresholds and false alarms"),
        _(
            "An alarm is a count above the threshold. Here the threshold is the mean of the same month in five earlier "
            "years, plus some standard deviations (SD), which measure how much those years differed."
        ),
        [Slider("deviations", _("SD above the mean"), 0.0, 4.0, 0.5, 2.0)],
        scenes.thresholds,
        _("Raise the threshold from 1 SD to 3 SD. What happens?"),
        [
            Option(
                _("Fewer false alarms, but more epidemic months missed"),
                _("Every threshold trades one mistake for the other. An alarm is a reason to look, not proof."),
                True,
            ),
            Option(
                _("Fewer false alarms, and nothing is lost"),
                _("Count the crosses. The smaller epidemic months now pass under the threshold."),
            ),
            Option(
                _("More alarms of both kinds"),
                _("A higher threshold is harder to pass, so there are fewer alarms."),
            ),
        ],
        _("The Overview page lets you choose the rule, and shows how often each one fired in the past."),
    )


def _real() -> Inquiry:
    return Inquiry(
        _("Is the rise real?"),
        _(
            "A count can rise or fall with no change in malaria. Before you act, ask three things. Did most facilities "
            "move, or only one? Were people tested as usual? Are all the reports in? Four districts of a simulated "
            "country stand out this month, each for a different reason."
        ),
        country.DISTRICTS,
        _("What best explains the count in {district}?"),
        _causes,
        _("The Overview page makes these checks for every alert. Try it with the simulated country on the Data page."),
    )


def _orders() -> Lesson:
    return Lesson(
        _("How long will the stock last?"),
        _(
            "Months of stock is often worked out as the stock divided by the last three months' use. That misleads "
            "when the season is about to change. Here a district of the simulated country counts its treatments at "
            "the end of a month, and we compare that rule with the forecast made on that day."
        ),
        [
            Slider("month", _("Month of 2024 in which the stock is counted"), 1, 12, 1, ordering.BEFORE_THE_SEASON),
            Slider("months", _("Stock, in months of the last three months' use"), 1, 8, 1, 5),
        ],
        ordering.scene,
        _("The season is about to start, and the stock is five times the recent monthly use. What should you expect?"),
        [
            Option(
                _("It will last five months"),
                _("That holds only if use stays as it was, and it rises with the season."),
            ),
            Option(
                _("It will run out sooner"),
                _("Use rises with the season, so the dry months' average makes the stock look larger than it is."),
                right=True,
            ),
            Option(
                _("It will last longer"),
                _("That happens as the season ends, when the recent months were the busy ones. Try a later month."),
            ),
        ],
        _("The Plan page counts months of stock on the forecast, and says who runs out, when, and what to order."),
    )


def _impact() -> Lesson:
    return Lesson(
        _("Did the campaign work?"),
        _(
            "Cases rise and fall everywhere with the rain, so before and after is not enough. Ask how the sprayed "
            "districts changed beside those that were not sprayed. Three districts of a simulated country were "
            "sprayed from April 2024. Move the start back to a time when nothing was done: that is a placebo."
        ),
        [
            Slider("years_back", _("Years before the real start"), 0, 2, 1, 0),
            Slider("months", _("Months to follow"), 3, 12, 3, 12),
        ],
        impact.scene,
        _("Cases fell by 20% in a sprayed district, and by 20% in those around it. What does that show?"),
        [
            Option(
                _("Spraying cut cases by 20%."),
                _("The districts that were not sprayed fell as far, so that fall was expected anyway."),
            ),
            Option(
                _("The sprayed district had as many cases as expected without spraying."),
                _("Only a fall beyond that of the others, and beyond the placebos, speaks for the campaign."),
                right=True,
            ),
            Option(
                _("Spraying never works."),
                _("One district has a wide interval, in which a real effect can hide."),
            ),
        ],
        _("The Impact page makes this comparison for your own campaign, and can start from a note on the chart."),
    )


def _elimination() -> Lesson:
    return Lesson(
        _("The chance of any case"),
        _(
            "Near elimination most months have no case, so the likeliest count is 0 and tells you little. Ask instead "
            "how likely any case is, and how long it has been since the last local one. In this simulated district "
            "the risk never changes, and yet there are long gaps."
        ),
        [
            Slider("cases_a_year", _("Cases in an average year"), 1, 13, 1, 4),
            Slider("months", _("Months ahead"), 2, 12, 1, 6),
        ],
        elimination.scene,
        _("A district has about 4 cases a year. Three months pass with none. Has transmission stopped?"),
        [
            Option(
                _("Yes, since a case was due by now."),
                _("Set the months to 3. The chance of any case is only 63%, so such a gap is common."),
            ),
            Option(
                _("It is too soon to say."),
                _("Such a gap comes by chance about 1 time in 3. That is why elimination takes three years to show."),
                right=True,
            ),
            Option(
                _("No, and a case is now more likely than before."),
                _("A quiet run does not make a case due. With the same risk, next month's chance is the same."),
            ),
        ],
        _(
            "Forecast gives the chance of any case, and Overview the months since the last local one. "
            "Open the simulated register among the examples, and choose the rule 'Any local case'."
        ),
    )


def _causes(district: str) -> list[Option]:
    """The right one is the engine's, with its reason. Each of the others says what would have shown it."""
    options: dict[country.Cause, Option] = {
        "malaria": Option(
            _("Malaria has really changed"),
            _("Then most facilities would move together, and so would positivity and the people treated."),
        ),
        "typing": Option(
            _("One facility's figure is wrong"),
            _("Then one facility's count would stand far from last year's, while the others stayed as usual."),
        ),
        "tests": Option(
            _("The tests ran out"),
            _("Then the people tested would fall, and those treated with no test would rise."),
        ),
        "reports": Option(
            _("Some reports are late"),
            _("Then there would be fewer reports than usual, and some facilities would have no count."),
        ),
    }
    found = country.finding(district)
    options[found.cause] = options[found.cause]._replace(why=found.why, right=True)
    return list(options.values())
