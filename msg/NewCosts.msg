# New costs for one constraint, within an Update.

string constraint
# Either its whole table, with the last variable varying fastest, and inf for a forbidden entry,
float64[] costs
# or an expression.
string function
# The variables that the table runs over. If empty, the constraint's own, in its order.
string[] variables
# Internal: a checksum of those variables' values, or 0.
uint32 checksum
