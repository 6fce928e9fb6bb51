"""The theorems, a module a subject. `catalogue` finds every one, so none can go unchecked."""
