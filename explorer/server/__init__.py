"""Jobs, files, uploads and downloads. Nothing here knows a view."""
