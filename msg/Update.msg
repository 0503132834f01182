# Changes a running problem. Publish it on update. Agents take all of it or none.

NewCosts[] constraints
# External variables, and for each its new value as text.
string[] externals
string[] values
# Orders updates: the higher version wins. With 0, this one is newer than any that an agent holds.
uint64 version
# If given, agents refuse the update unless this is their objective: min or max.
string objective
