"""Notes for the run's account, where the reads do not fit the model."""

from collections.abc import Mapping

# Sampling alone revises a few calls in a hundred; the share beyond which the cause is elsewhere.
_MANY_REVISED = 0.2


def misfit_notes(statistics: Mapping[str, float]) -> list[str]:
    """What is wrong, given Posterior.statistics summed over the windows of one sample."""
    calls, revised = statistics.get("calls", 0), statistics.get("revised calls", 0)
    if revised <= max(_MANY_REVISED * calls, 2):
        return []
    return [f"The reads overruled {revised / calls:.0%} of the calls. Check how they were made."]
