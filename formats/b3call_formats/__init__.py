"""The files that b3call reads and writes: the wire format, scenarios and tables."""
