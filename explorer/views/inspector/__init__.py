"""What the inspector says about each kind of selection, as HTML."""
