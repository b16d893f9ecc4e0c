"""A run of any size: sites are cut into pieces, phased in parallel and joined in order."""
