# What one robot of a fleet is doing. Latched on <robot>/state.

# It has yet to get a pose, or to agree with the others on the goals as they are now.
uint8 DECIDING=0
uint8 SPARE=1
uint8 DRIVING=2
uint8 ARRIVED=3

string robot
uint8 activity
# Empty if it has none.
string goal
# Whether the pose is current. It is in the fleet's frame.
bool located
float64 x
float64 y
float64 yaw
