"""One visitor's store, selection, navigation and links. Nothing here knows a view."""
