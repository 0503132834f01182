# Internal. Asks the recipient to choose a joint move.

uint64 epoch
int32[] recipients
int32 round
# For each of the sender's values, by the constraints that the two do not share.
int64[] costs_violation
int64[] costs_finite
# The move counts of the values that those costs rest on.
int32[] basis_keys
int32[] basis_values
