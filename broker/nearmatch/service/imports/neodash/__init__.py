"""Convert a dashboard of NeoDash 1.0 to 2.4. Nothing here does I/O."""
