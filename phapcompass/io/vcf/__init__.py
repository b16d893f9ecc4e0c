"""The parts that the readers and writers of VCF share."""
