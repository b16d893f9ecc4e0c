"""How good a phasing is, whichever tool made it."""
