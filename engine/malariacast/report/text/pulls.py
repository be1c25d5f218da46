"""How fresh a pull from DHIS2 is."""

from malariacast.language import _
from malariacast.sources.dhis2.query import Receipt
from malariacast.sources.network import host_of


def freshness(receipt: Receipt) -> str:
    text = _("Fetched from {host} on {day}.").format(host=host_of(receipt.query.address), day=receipt.day)
    if not receipt.analytics_built:
        return text + " " + _("The server does not say when its analytics were built.")
    built = _("Its analytics were built on {time}, so nothing entered after that is here.")
    return text + " " + built.format(time=receipt.analytics_built)
