// SwiftPM wants a source file in each C target.
#include "waist.h"
