"""`python -m phapcompass`."""

from phapcompass.cli.main import main

main()
