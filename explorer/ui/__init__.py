"""The theme, markup, and the way that a page element calls Python."""
