"""The genome view: every contig and every gene of a run, at a glance."""
