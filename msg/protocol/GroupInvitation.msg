# Internal. The members that a mediator has chosen, and their colour.

uint64 epoch
int32[] recipients
int32 round
int32 colour
int32[] members
