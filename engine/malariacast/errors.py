"""The errors whose messages are written for the user: each names a cause and a remedy."""


class MalariacastError(Exception):
    """Something the user can put right. Show its message, never its traceback."""


class InputError(MalariacastError, ValueError):
    """A file, option or model string that cannot be used."""


class FitError(MalariacastError):
    """One model cannot be fitted to, or cannot forecast, one series."""
