# Internal. Tells a mediator who shares constraints in its cell, and the colours around it.

uint64 epoch
int32[] recipients
int32 round
int32[] colours
# The scopes one after another, and the length of each.
int32[] variables
int32[] arities
