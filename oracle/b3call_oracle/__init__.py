"""The wire format, input files, and checking other implementations."""
