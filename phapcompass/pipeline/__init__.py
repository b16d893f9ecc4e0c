"""A run of any size: sites are cut into windows, phased in parallel, joined and stored."""
