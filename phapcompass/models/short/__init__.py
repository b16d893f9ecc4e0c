"""pHapCompass-short: inference on the line graph of the SNP graph."""
