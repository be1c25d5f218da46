"""The errors whose messages are written for the user: each names a cause and a remedy."""

from malariacast.language import retranslate


class MalariacastError(Exception):
    """Something the user can put right. Show its message, never its traceback."""

    def __str__(self) -> str:
        # An error may be kept with a result, and shown after the language has changed.
        message: str = retranslate(self.args[0]) if self.args else ""
        return message


class InputError(MalariacastError, ValueError):
    """A file, option or model string that cannot be used."""


class FitError(MalariacastError):
    """One model cannot be fitted to, or cannot forecast, one series."""


DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RuntimeError, EOFError, OSError)
"""What any parser may raise for a file that is damaged. Its message is not for the user."""
