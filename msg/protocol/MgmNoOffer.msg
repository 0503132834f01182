# Internal. The sender makes the recipient no offer in this round.

uint64 epoch
int32[] recipients
int32 round
