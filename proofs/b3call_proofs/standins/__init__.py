"""Unknown inputs, and what replaces a container of any size. Each `assume` is trusted."""
