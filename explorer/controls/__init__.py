"""The toolbar, the sidebar, and the small browser components that they are made of."""
