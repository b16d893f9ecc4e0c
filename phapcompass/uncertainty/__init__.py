"""What a Posterior says about sites, pairs, junctions, blocks and reads, for any model."""
