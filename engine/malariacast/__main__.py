import sys

from malariacast.cli import program

sys.exit(program())
