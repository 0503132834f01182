# Internal. A group's move, and the sender's value after it.

uint64 epoch
int32[] recipients
int32 round
int32 value
int32 moves
int32[] changes_keys
int32[] changes_values
