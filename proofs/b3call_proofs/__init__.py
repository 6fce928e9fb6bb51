"""Theorems about the b3call model, and the kernel that checks them. No public API."""
