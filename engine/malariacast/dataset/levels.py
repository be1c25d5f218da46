"""The levels of a tree of places, and what each is called."""

from dataclasses import dataclass

from malariacast.language import _, capitalised


def _usual_names() -> dict[str, tuple[str, str]]:
    """By kind: one, and several."""
    return {
        "country": (_("country"), _("countries")),
        "state": (_("state"), _("states")),
        "region": (_("region"), _("regions")),
        "province": (_("province"), _("provinces")),
        "department": (_("department"), _("departments")),
        "county": (_("county"), _("counties")),
        "zone": (_("zone"), _("zones")),
        "district": (_("district"), _("districts")),
        "commune": (_("commune"), _("communes")),
        "facility": (_("facility"), _("facilities")),
        "place": (_("place"), _("places")),
    }


KINDS = tuple(_usual_names())


@dataclass(frozen=True)
class Level:
    key: str
    """The heading of its column. It is empty for a top that the file does not name."""
    kind: str = "place"
    """One of KINDS, which gives it a name in every language."""
    own_names: tuple[str, str] | None = None
    """What the user calls one of its places, and several."""

    @property
    def name(self) -> str:
        return (self.own_names or _usual_names()[self.kind])[0]

    @property
    def plural(self) -> str:
        return (self.own_names or _usual_names()[self.kind])[1]

    @property
    def title(self) -> str:
        """For a label or a column's heading."""
        return capitalised(self.name)

    def count(self, places: int) -> str:
        """As in sentences: `3 districts`."""
        return _("{count:,} {places}").format(count=places, places=self.name if places == 1 else self.plural)


DISTRICTS = Level("district", "district")
