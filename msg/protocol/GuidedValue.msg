# Internal. Ends the sender's round, and bids for a turn in the next.

uint64 epoch
int32[] recipients
int32 round
int32 value
int32 moves
# A neighbour to move with, the sender to move alone, or -1 to hold still.
int32 bid
# The sender's local cost for each of its values, and the values that this rests on.
int64[] costs_violation
int64[] costs_finite
int32[] view_keys
int32[] view_values
