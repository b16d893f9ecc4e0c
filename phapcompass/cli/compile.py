"""`phapcompass compile`."""

import sys


def run() -> None:
    """Compile now, so that no later run has to."""
    from phapcompass.api.compiling import fill_cache

    print(
        "Compiling for this processor and for any other. It takes a few minutes.", file=sys.stderr
    )
    print(f"The compiled code is in {fill_cache()}.", file=sys.stderr)
