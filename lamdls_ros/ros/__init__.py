"""ROS 2 nodes over the protocol objects. A node only translates and forwards."""

TEARDOWN = "lamdls teardown"
"""The name of a thread that destroys a large run's nodes."""

TEARDOWN_AT_EXIT = "lamdls teardown at exit"
"""The name of a thread that destroys nodes only once the program has ended."""
