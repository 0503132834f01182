"""Robots that share out goals, and drive there."""
