"""ROS 2 nodes over the protocol objects. A node only translates and forwards."""
