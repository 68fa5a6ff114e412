#include "simulator/bench.h"
