# Internal. The cell that the sender has joined if final, or else that it has none at this step.

uint64 epoch
int32[] recipients
int32 round
int32 step
bool final
int32 mediator
int32 parent
int64[] id
# Who may join. Empty for anyone.
int32[] invited
