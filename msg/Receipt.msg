# Internal. An agent's answer to the Update of this version.

uint64 version
# Why it was refused. Empty if it was taken.
string refusal
