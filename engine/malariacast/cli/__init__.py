"""The `malariacast` command."""

import io
import os
import sys
from collections.abc import Sequence

from malariacast.cli.arguments import build_parser
from malariacast.cli.output import say
from malariacast.errors import MalariacastError
from malariacast.language import _, speaking

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Gives the exit code: 0, or 2 for input that cannot be used."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    options = build_parser().parse_args(arguments)
    try:
        with speaking(getattr(options, "language", "en")):
            options.run(options)
            if getattr(options, "out", None):
                say(_("The results are in {folder}.").format(folder=options.out))
    except MalariacastError as error:
        print(f"malariacast: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has what it wants, as with `| head`; Python must not try to flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
