# Internal. Costs for a mediator, or for all neighbours in a survey.

uint64 epoch
int32[] recipients
int32 round
bool survey
CostTable[] tables
int32[] values_keys
int32[] values_values
# The move counts of the values that the costs rest on.
int32[] basis_keys
int32[] basis_values
