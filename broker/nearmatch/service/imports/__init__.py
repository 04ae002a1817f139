"""Import a file of documents: an export of ours, or a dashboard of NeoDash."""
