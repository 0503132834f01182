# Adds, moves or removes one of a fleet's goals. Publish it on goal.

string name
# In the fleet's frame, in metres.
float64 x
float64 y
# The heading to end in, in radians. It counts only if has_yaw is set.
float64 yaw
bool has_yaw
# Capabilities that a robot needs for this goal.
string[] capabilities
bool remove
