import sys

from fxterm.sim.main import main

sys.exit(main(sys.argv[1:]))
