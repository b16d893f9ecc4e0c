"""HoloViews plots of a Result."""
