"""What is ordered, and the programme's own settings for ordering it."""

from dataclasses import dataclass, replace
from typing import Literal

from malariacast.errors import InputError
from malariacast.language import _, local_number

Basis = Literal["case", "test"]
TREATMENTS = "Treatments"
"""The one commodity of a programme that does not count its packs apart."""
RDT = "RDT"
MOST_UNITS = 1000
LARGEST_PACK = 100_000
MOST_MONTHS = 36
LONGEST_LEAD_MONTHS = 12
LONGEST_COVER_MONTHS = 12
HIGHEST_PRICE = 1e9

_ACT_PACKS = ("ACT 6", "ACT 12", "ACT 18", "ACT 24")
_USUAL_SHARES = (0.25, 0.25, 0.15, 0.35)
_SHARES_UNDER_FIVE = (0.6, 0.4, 0.0, 0.0)
_SHARES_FROM_FIVE = (0.0, 0.2, 0.2, 0.6)
_COURSES_IN_A_BOX = 30
_TESTS_IN_A_KIT = 25


@dataclass(frozen=True)
class Commodity:
    """Stock, need and order are counted in its units, such as one person's course of treatment or one test."""

    name: str
    basis: Basis = "case"
    units: float = 1.0
    """For each case, or each test."""
    share: float = 1.0
    """Of the cases, or tests, that take this commodity."""
    pack: int = 1
    """The units in the smallest amount that can be ordered."""
    least_months: float = 3.0
    most_months: float = 6.0
    """The minimum and the maximum stock."""
    price: float | None = None
    """Of one pack."""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError(_("A commodity has no name. Give it one."))
        checks = [
            (0 < self.units <= MOST_UNITS, _("{name}: the units must be above 0, and 1,000 at most.")),
            (0 <= self.share <= 1, _("{name}: the share must be from 0 to 1, or from 0% to 100%.")),
            (1 <= self.pack <= LARGEST_PACK, _("{name}: a pack must hold from 1 to 100,000 units.")),
            (
                0 <= self.least_months <= self.most_months <= MOST_MONTHS,
                _("{name}: the months of stock must be from 0 to 36, with the minimum not above the maximum."),
            ),
            (0 <= (self.price or 0) <= HIGHEST_PRICE, _("{name}: the price of a pack must be 0 or more.")),
        ]
        for holds, message in checks:
            if not holds:
                raise InputError(message.format(name=self.name))

    @property
    def title(self) -> str:
        return commodity_title(self.name)

    @property
    def per_person(self) -> float:
        """The units to have for each case or test, whatever commodity that one takes."""
        return self.units * self.share


def commodity_title(name: str) -> str:
    return {TREATMENTS: _("Treatments"), RDT: _("RDT")}.get(name, name)


USUAL_COMMODITIES = (
    *(
        Commodity(name, share=share, pack=_COURSES_IN_A_BOX)
        for name, share in zip(_ACT_PACKS, _USUAL_SHARES, strict=True)
    ),
    Commodity(RDT, "test", pack=_TESTS_IN_A_KIT),
)


@dataclass(frozen=True)
class Ordering:
    commodities: tuple[Commodity, ...] = USUAL_COMMODITIES
    lead_months: float = 1.0
    """From today until an order arrives."""
    cover_months: int = 6
    """That an order must last, from its arrival."""
    positivity: float | None = None
    """For places whose data give none."""
    names_in_files: tuple[tuple[str, str], ...] = ()
    """What a table of stock called a commodity, and which one the officer said that it is."""

    def __post_init__(self) -> None:
        names = [commodity.name.casefold() for commodity in self.commodities]
        if not names or len(set(names)) < len(names):
            raise InputError(_("Give at least one commodity, and give each a name of its own."))
        if not 0 <= self.lead_months <= LONGEST_LEAD_MONTHS:
            raise InputError(_("The lead time must be from 0 to 12 months."))
        if not 1 <= self.cover_months <= LONGEST_COVER_MONTHS:
            raise InputError(_("An order must cover from 1 to 12 months."))
        if self.positivity is not None and not 0 < self.positivity <= 1:
            message = _("The positivity must be a share above 0 and up to 1, such as {example}.")
            raise InputError(message.format(example=local_number(0.3, ".1f")))

    @property
    def has_usual_packs(self) -> bool:
        return set(_ACT_PACKS) <= {commodity.name for commodity in self.commodities}

    def name_now(self, name: str) -> str:
        """Of a commodity that was chosen under this name, and may have been renamed since."""
        is_known = any(commodity.name == name for commodity in self.commodities)
        return name if is_known else dict(self.names_in_files).get(name, name)

    def with_units(self, name: str, units: float) -> "Ordering":
        changed = (replace(one, units=units) if one.name == name else one for one in self.commodities)
        return replace(self, commodities=tuple(changed))

    def with_age_shares(self, under_five: float) -> "Ordering":
        """The four packs' shares, from the share of cases under five. Packs go by weight, so this is rough."""
        mixed = zip(_SHARES_UNDER_FIVE, _SHARES_FROM_FIVE, strict=True)
        shares = [round(under_five * young + (1 - under_five) * old, 2) for young, old in mixed]
        shares[-1] = max(round(1 - sum(shares[:-1]), 2), 0)
        by_name = dict(zip(_ACT_PACKS, shares, strict=True))
        commodities = tuple(replace(one, share=by_name.get(one.name, one.share)) for one in self.commodities)
        return replace(self, commodities=commodities)

    def with_treatments_as_one(self, beside: set[str]) -> "Ordering":
        """One commodity takes the place of the four packs, but for those named, or cases would be counted twice."""
        if any(one.name == TREATMENTS for one in self.commodities):
            return self
        kept = (one for one in self.commodities if one.name not in _ACT_PACKS or one.name in beside)
        return replace(self, commodities=(Commodity(TREATMENTS), *kept))
