"""`python -m mansard`."""

from mansard.cli import main

main()
