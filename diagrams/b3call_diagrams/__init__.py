"""Verified diagrams and the run report. No public API: use the command line."""
