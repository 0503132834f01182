# Internal. Whether the pair's gain beats those of the sender's other neighbours.

uint64 epoch
int32[] recipients
int32 round
bool go
