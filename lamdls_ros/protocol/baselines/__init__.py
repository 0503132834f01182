"""The algorithms that LAMDLS-2 is compared with."""
