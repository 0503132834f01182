# Internal. Accepts an Offer with the recipient's new value, or refuses it with -1.

uint64 epoch
int32[] recipients
int32 round
int32 yours
int64 violation_gain
int64 finite_gain
