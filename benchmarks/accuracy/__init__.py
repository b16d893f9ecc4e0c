"""Accuracy of the three models and WhatsHap. Run `python -m benchmarks.accuracy --help`."""
