"""The public functions and Result, and the way into the library for the explorer."""
