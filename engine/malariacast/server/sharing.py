"""Whether the dashboard is shared with a room, under what password, and at which addresses."""

import ipaddress
import os
import secrets
import socket

import psutil

PASSWORD_VARIABLE = "MALARIACAST_PASSWORD"
UPLOAD_MEGABYTES, ROOM_DISK_MEGABYTES, PANEL_VALUES = 25, 4000, 100_000
"""In a room: one person's files, everyone's files, and one person's districts times periods."""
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


def is_loopback(address: str | None) -> bool:
    try:
        return address == "localhost" or ipaddress.ip_address(address or "").is_loopback
    except ValueError:
        return False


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
