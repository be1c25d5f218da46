"""What a forecast says, and how its bands widen, when it starts from estimated counts."""

import numpy as np
from scipy import special

from malariacast.account.nowcast import Cause, Nowcast
from malariacast.arrays import Floats
from malariacast.language import _

_SHARE_CARRIED = 0.9
"""Of an error in the last count, the part that a forecast inherits."""
_LEFT_AFTER_A_MONTH = 0.85
_SHARED_VARIANCE = 0.4
"""The correlation of two places' errors, since their estimates rest partly on the same figures."""
_CHANCE_OF_A_REAL_FALL = 1 / 3
"""Of a fall in most places at once. It is enough for the 80% band to hold the forecast of a real fall."""


def cause_text(cause: Cause) -> str:
    return {
        Cause.LATE_REPORTS: _(
            "Where reports are late or never came, the model uses an estimate of the count with them."
        ),
        Cause.USUAL_GROWTH: _(
            "The latest counts have usually grown with the next download, as late reports came in. "
            "The model uses an estimate that allows for this."
        ),
        Cause.USUAL_DELAYS: _(
            "The latest periods were raised for late reports, by as much as the register's dates suggest."
        ),
        Cause.SHARED_FALL: _(
            "Cases fell in most places at once, and the data cannot show whether reports are late. "
            "The forecast allows for late reports, and its band reaches down to cover a real fall."
        ),
        Cause.TESTS_STOPPED: _(
            "Where tests stopped, confirmed cases understate malaria. "
            "The model uses an estimate for those periods, or leaves them out, and forecasts as if there will be tests."
        ),
        Cause.LOST_REPORTS: _(
            "Zeros that a place cannot plausibly have had are taken as lost reports, and the model skips them."
        ),
        Cause.SUSPECT_COUNTS: _("The model does not follow a count that is probably a typing error."),
        Cause.INHERITED_PAST: _("Places have split, merged or moved, so the model uses the past as it would be today."),
        Cause.HANDED_OVER: _("Other places have taken over from this one."),
        Cause.REVISED_LATER: _("The model uses the counts as they stood then, before later downloads revised them."),
    }[cause]


def widened(paths: Floats, nowcast: Nowcast, per_year: int, shared: Floats, own: Floats) -> Floats:
    """Each path starts from another possible last count. `shared` and `own` hold a normal draw for each path."""
    log_factors = nowcast.error * (np.sqrt(_SHARED_VARIANCE) * shared + np.sqrt(1 - _SHARED_VARIANCE) * own)
    if nowcast.share_if_real < 1:
        # The same paths in every place take the fall as real, so the band of a total covers that too.
        log_factors[special.ndtr(shared) < _CHANCE_OF_A_REAL_FALL] = np.log(nowcast.share_if_real)
    months = np.arange(1, paths.shape[1] + 1) * 12 / per_year
    carried = _SHARE_CARRIED * _LEFT_AFTER_A_MONTH**months
    return np.asarray(paths * np.exp(np.outer(log_factors, carried)))
