# Internal. The sender's colour for this round, and its value after its best single move.

uint64 epoch
int32[] recipients
int32 round
int32 value
int32 moves
int32 colour
