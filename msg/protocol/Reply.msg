# Internal. Accepts an Offer, with the new values of both.

uint64 epoch
int32[] recipients
int32 round
int32 value
int32 moves
int32 yours
