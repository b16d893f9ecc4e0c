"""The types that every layer shares, and the way that kernels are compiled."""
