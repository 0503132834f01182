# Internal. One cost for each value of a variable, as exact integers.

int64[] violation
int64[] finite
