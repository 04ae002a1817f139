"""Candidates in cost order, and the proof that some of them cannot match."""
