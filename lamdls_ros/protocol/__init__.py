"""The algorithms, as state machines with no ROS, clock, thread or file."""
