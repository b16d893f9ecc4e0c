"""pHapCompass-long: a mixture of K chains under genotype constraints."""
