# Internal. Ends the sender's round, and gives its id for the next one.

uint64 epoch
int32[] recipients
int32 round
int32 value
int32 moves
int32 partner
float64 next_id
