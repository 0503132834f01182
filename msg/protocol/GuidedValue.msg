# Internal. Ends the sender's round, with its cost vector and the values that this rests on.

uint64 epoch
int32[] recipients
int32 round
int32 value
int32 moves
int32 partner
int64[] costs_violation
int64[] costs_finite
int32[] view_keys
int32[] view_values
