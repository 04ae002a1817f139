"""`python -m nearmatch` is the `nearmatch` command."""

from nearmatch.cli import main

main()
