/* Firmware in C with two generated solvers. It prints the bits of their answers. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "cournot_5.h"
#include "thrusters.h"

static thrusters_solver thrusters;
static cournot_5_solver market;

static void print_bits(const float *numbers, int count) {
    for (int i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &numbers[i], sizeof bits);
        printf("%" PRIu32 "\n", bits);
    }
}

int main(void) {
    volatile float quarter = 0.25f;
    if (sqrtf(quarter) != 0.5f || sinf(quarter) > quarter) return 1;

    thrusters_init(&thrusters);
    cournot_5_init(&market);
    if (thrusters_solve(&thrusters, NULL) != THRUSTERS_SOLVED) return 2;
    if (cournot_5_solve(&market, NULL) != COURNOT_5_SOLVED) return 3;
    print_bits(thrusters_x(&thrusters), THRUSTERS_VARIABLES);
    print_bits(cournot_5_x(&market), COURNOT_5_VARIABLES);
    return 0;
}
