# The cost of the whole assignment. Latched on cost, by the monitor.

# The sum of finite costs, in the problem's own sign.
float64 cost
# The number of hard constraints that are broken.
uint32 violations
bool settled
uint32 round
# Agents that the monitor has lost or never seen.
string[] missing
