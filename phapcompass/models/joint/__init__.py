"""The joint model: search, then sampling of the whole pCompass distribution."""
