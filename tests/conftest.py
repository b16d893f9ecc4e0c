"""Settings for the whole suite."""

from hypothesis import HealthCheck, settings

# The same examples on every run. No deadline, since the first example may compile a kernel.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
