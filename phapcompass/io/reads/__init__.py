"""From aligned reads to allele observations.

`convert` brings any input to a sorted BAM. `bgzf`, `index`, `records` and `bam` read its raw
records in batches, with no Python object a read, and `scan` keeps those that overlap a site.
`contexts` spells out each allele between its flanks; `observe` and `realign` score the reads
against them. `molecules` and `joining` make fragments of what they show.
"""
