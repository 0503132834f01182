# Internal. New costs for a constraint (position -1), or a value for its external variable there.

int32 constraint
int32 position
uint64 version
float64[] numbers
string function
