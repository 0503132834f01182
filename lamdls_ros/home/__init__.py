"""Appliances that agree on a day under a power cap, and switch themselves by it."""
