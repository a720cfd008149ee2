import sys

from openmm_cg.cli import main

sys.exit(main())
