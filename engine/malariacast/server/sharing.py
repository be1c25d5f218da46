"""Whether the dashboard is shared with a room, under what password, at which addresses, and whom it may call."""

import os
import secrets
import socket
from collections.abc import Sequence

import psutil

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.network import checked_address, host_of
from malariacast.sources.weather.services import is_for_weather

PASSWORD_VARIABLE = "MALARIACAST_PASSWORD"
SERVERS_VARIABLE = "MALARIACAST_ALLOWED_SERVERS"
AUTHORITY_VARIABLE = "MALARIACAST_AUTHORITY"
UPLOAD_MEGABYTES = 25
"""In a room: one person's files."""
ROOM_DISK_MEGABYTES = 4000
"""In a room: everyone's files."""
PANEL_VALUES = 100_000
"""In a room: one person's districts times periods."""
RESULT_MEGABYTES = 600
"""In a room: the results kept for everyone together."""
_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def password() -> str:
    """Empty when the dashboard is not shared."""
    return os.environ.get(PASSWORD_VARIABLE, "")


def require_password(given: str | None = None) -> str:
    """The one given, the one already set, or else a new one."""
    os.environ[PASSWORD_VARIABLE] = (
        given or password() or "".join(secrets.choice(_UNMISTAKABLE) for _letter in range(8))
    )
    return password()


def allowed_servers() -> tuple[str, ...] | None:
    """None when any is allowed. A dashboard that others can reach always has a password, however it was started."""
    named = os.environ.get(SERVERS_VARIABLE, "").replace(",", " ").split()
    if not (named or password()):
        return None
    return tuple(dict.fromkeys(map(checked_address, named)))


def allowed_dhis2() -> tuple[str, ...] | None:
    """The allowed servers at which a visitor may sign in. A weather service must never get a password."""
    allowed = allowed_servers()
    return allowed and tuple(address for address in allowed if not is_for_weather(address))


def allow_servers(given: Sequence[str]) -> None:
    """Beside any that are already named. Raises InputError if one of them is not an address."""
    os.environ[SERVERS_VARIABLE] = " ".join([*(allowed_servers() or ()), *map(checked_address, given)])


def connections_are_off() -> str:
    return _(
        "Connections are off, because this dashboard is shared. Whoever starts it can allow a server with "
        "--allow-server."
    )


def require_allowed(address: str) -> None:
    """The whole address must have been named, with its port and its path."""
    allowed = allowed_servers()
    address = checked_address(address)
    if allowed == ():
        raise InputError(connections_are_off())
    if allowed and address not in allowed:
        message = _("This dashboard may not connect to {host}. Whoever starts it can add --allow-server {address}.")
        raise InputError(message.format(host=host_of(address), address=address))


def require_dhis2(address: str) -> None:
    """As `require_allowed`, for a server that is to get a password."""
    if is_for_weather(address):
        message = _("{host} is a weather service, and must not get your password. Give the address of your DHIS2.")
        raise InputError(message.format(host=host_of(address)))
    require_allowed(address)


def authority() -> str:
    """The path of a certificate authority's file, if whoever started the program named one."""
    return os.environ.get(AUTHORITY_VARIABLE, "")


def addresses(port: int) -> list[str]:
    """From this computer's own list of interfaces, so nothing is sent. Home and hotspot ranges come first."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET and not entry.address.startswith(("127.", "169.254."))
    ]
    ordered = sorted(found, key=lambda address: not address.startswith("192.168.")) or ["127.0.0.1"]
    return [f"http://{address}:{port}" for address in ordered]
