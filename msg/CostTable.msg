# Internal. A cost for each choice of values of some variables, the last one varying fastest.

int32[] variables
int64[] costs_violation
int64[] costs_finite
