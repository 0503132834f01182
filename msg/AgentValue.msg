# An agent's current decision. Latched on <agent>/value.

string agent
string[] variables
# One for each variable: the value as text, and its index in the variable's domain.
string[] values
int32[] indexes
# Act only on resting values. While agents search, two of them may briefly hold clashing ones.
bool resting
