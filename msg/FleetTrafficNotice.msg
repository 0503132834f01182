# Internal. Part of a FleetPacket. See lamdls_ros/fleet/traffic/messages.py.

uint64 sequence
float64 speed
FleetReservation[<=1] held
FleetReservation[<=1] proposal
FleetWish[<=1] wish
bool immobile
uint64[] seen
string[] waits_for
string[] awaited
FleetObstacle[] obstacles
