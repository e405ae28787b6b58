/* Prints the name and note of hostile.json, if its problem is solved too. */
#include <stdio.h>

#include "script.h"

int main(void) {
    static script_solver solver;
    if (script_init(&solver) != SCRIPT_OK || script_solve(&solver, NULL) != SCRIPT_SOLVED) {
        return 1;
    }
    const float second = script_x(&solver)[SCRIPT_VARIABLE_VARIABLE_A_B];
    fputs(SCRIPT_NAME SCRIPT_NOTE, stdout);
    return !(1.999f < second && second < 2.001f);
}
