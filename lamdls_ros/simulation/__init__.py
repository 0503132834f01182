"""A discrete-event network that drives the same protocol objects as the ROS nodes."""
