# Internal. A wave that ends a round: up the spanning tree, and down again.

uint64 epoch
int32[] recipients
int32 round
# 0: no gain. 1: a group has moved. 2: a group has proved the whole part optimal.
int32 news
