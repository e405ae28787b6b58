/* Runs the sequence of docs/problems/thrusters.toml, and prints x and the price after each step. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "thrusters.h"

static thrusters_solver solver;

static void print_answer(void) {
    const float *x = thrusters_x(&solver);
    printf("%.9g %.9g %.9g\n", x[THRUSTERS_VARIABLE_LEFT], x[THRUSTERS_VARIABLE_RIGHT],
           thrusters_row_multipliers(&solver)[THRUSTERS_ROW_BATTERY]);
}

static bool count_and_expire(void *calls) {
    ++*(int *)calls;
    return true;
}

int main(void) {
    const float low[THRUSTERS_VARIABLES] = {0, 0}, high[THRUSTERS_VARIABLES] = {1, 1};
    thrusters_report report;
    assert(thrusters_init(&solver) == THRUSTERS_OK);

    /* Bad calls change nothing. */
    assert(thrusters_set_force(&solver, NAN) == THRUSTERS_ERROR_NOT_FINITE);
    assert(thrusters_set_bounds(&solver, high, low) == THRUSTERS_ERROR_EMPTY_INTERVAL);
    assert(thrusters_set_bounds(&solver, low, NULL) == THRUSTERS_ERROR_NULL);
    assert(thrusters_set_tolerance(&solver, 2) == THRUSTERS_ERROR_OUT_OF_RANGE);
    assert(thrusters_solve(NULL, NULL) == THRUSTERS_ERROR_NULL);

    assert(thrusters_solve(&solver, &report) == THRUSTERS_SOLVED);
    assert(report.iterations > 0 && report.residual <= 1e-5f);
    print_answer();

    assert(thrusters_set_force(&solver, 4) == THRUSTERS_OK);
    assert(thrusters_solve(&solver, NULL) == THRUSTERS_SOLVED);
    print_answer();

    /* A solve that is cut short again and again ends as an uncut one does. */
    int calls = 0;
    assert(thrusters_set_moment(&solver, -1) == THRUSTERS_OK);
    thrusters_status status = thrusters_solve_within(&solver, 0, NULL, NULL, NULL);
    while (status == THRUSTERS_BUDGET_SPENT) {
        status = thrusters_resume(&solver, 100, count_and_expire, &calls, NULL);
    }
    assert(status == THRUSTERS_SOLVED && calls > 1);
    print_answer();

    const float beyond_reach[THRUSTERS_ROWS] = {11}, none[THRUSTERS_ROWS] = {INFINITY};
    assert(thrusters_set_row_bounds(&solver, beyond_reach, none) == THRUSTERS_OK);
    assert(thrusters_solve(&solver, NULL) == THRUSTERS_INFEASIBLE);
    return 0;
}
