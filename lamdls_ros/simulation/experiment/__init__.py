"""Experiments: a grid file, its runs and their journal, and then tables, figures and a report."""
