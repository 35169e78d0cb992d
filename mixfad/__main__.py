import sys

from mixfad.cli import main

sys.exit(main())
