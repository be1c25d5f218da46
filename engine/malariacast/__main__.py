import sys

from malariacast.cli import main

sys.exit(main())
