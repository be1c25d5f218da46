"""The `malariacast` command."""

import gc
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from malariacast.cli.front import answer_at_once

__all__ = ["main"]
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Gives the exit code: 0, or 2 for input that cannot be used."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    answer_at_once(arguments)
    from malariacast.cli.arguments import build_parser

    return _run(build_parser().parse_args(arguments))


def program() -> int:
    """`main`, in a process of its own."""
    # With the usual setting, a third of a short command's time goes on collecting garbage among imported modules.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # Our matrices are small. OpenBLAS's own threads would only spin, and take the other cores from us.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    code = main()
    gc.freeze()
    return code


def _run(options: Namespace) -> int:
    from malariacast.cli.inputs import language_of
    from malariacast.cli.output import say
    from malariacast.errors import MalariacastError
    from malariacast.language import _, speaking

    try:
        with speaking(language_of(options)):
            # A command that gives a code of its own has said all that it has to say.
            if (code := options.run(options)) is not None:
                return int(code)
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
