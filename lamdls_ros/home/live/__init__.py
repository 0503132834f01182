"""A home that keeps running: it plans on ROS nodes, and switches plugs through MQTT."""
