#include "RopewayDoorFFI.h"

void (*const *ropeway_door)(void);
