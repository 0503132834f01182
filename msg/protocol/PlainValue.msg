# Internal. The sender's value after its turn, in lamdls, mgm, mgm2 and dsa.

uint64 epoch
int32[] recipients
int32 round
int32 value
int32 moves
