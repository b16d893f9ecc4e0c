"""The tracks that follow the viewport, drawn with Bokeh sources because they must be quick."""
