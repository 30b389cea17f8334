import sys

from ymatrix.cli import main

sys.exit(main())
