# Internal. What the sender's move would gain. The lower leader wins a tie.

uint64 epoch
int32[] recipients
int32 round
int64 violation_gain
int64 finite_gain
int32 leader
