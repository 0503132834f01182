"""ROS 2 nodes over the protocol objects. A node only translates and forwards."""

TEARDOWN = "lamdls teardown"
"""The name of a thread that destroys nodes which nobody should have to wait for."""
