# Internal. Part of a FleetPacket. See lamdls_ros/fleet/traffic/messages.py.

string robot
uint64 session
uint64 sequence
float64[] xs
float64[] ys
