"""The behaviour interface and one file a behaviour."""
