# Internal. One step in building a spanning tree.

uint64 epoch
int32[] recipients
int32 round
int32 step
int32 root
int32 parent
# The agents in the sender's subtree and the sum of their degrees; 0 until they are known.
int32 agents
int64 links
# Once the tree is complete, the counts are those of all of it, and each child gets a number.
bool final
int32[] places_keys
int32[] places_values
