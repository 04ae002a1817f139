"""The six edits of the profile `paper`. They change a pattern blindly, which is fast."""
