"""The values that a theorem can be "for any" of: numbers, rule sets, lists and listings."""
