# Internal. Opens a round with the sender's best edge. The partner is -1 if no edge gains.

uint64 epoch
int32[] recipients
int32 round
int32 partner
int64 violation_gain
int64 finite_gain
