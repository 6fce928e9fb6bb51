"""What a proof puts in place of a number, a rule set, a list or a dict, so as to hold for any."""
