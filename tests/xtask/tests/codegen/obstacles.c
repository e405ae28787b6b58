/* Runs the ticks of docs/problems/obstacles.toml, and prints x and a price after each. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "obstacles.h"

static obstacles_solver solver;

static void solve_and_print(void) {
    float prices[OBSTACLES_CONSTRAINTS];
    assert(obstacles_solve(&solver, NULL) == OBSTACLES_SOLVED);
    assert(obstacles_prices(&solver, prices) == OBSTACLES_OK);
    const float *x = obstacles_x(&solver);
    printf("%.9g %.9g %.9g\n", x[0], x[1], prices[OBSTACLES_CONSTRAINT_SAFE_0]);
}

int main(void) {
    obstacles_parameters tick = {
        .away = {{-0.6f, -0.2f}, {-2.1f, 0.3f}, {0.1f, 0.6f}},
        .seen = {1, 1, 1},
        .top_speed = NAN,
        .wanted = {1.4f, 0},
    };
    assert(obstacles_init(&solver) == OBSTACLES_OK);

    /* Bad calls change nothing. */
    assert(obstacles_set_parameters(&solver, &tick) == OBSTACLES_ERROR_NOT_FINITE);
    assert(obstacles_set_parameters(&solver, NULL) == OBSTACLES_ERROR_NULL);
    assert(obstacles_prices(&solver, NULL) == OBSTACLES_ERROR_NULL);
    solve_and_print();

    tick.top_speed = 1.5f;
    assert(obstacles_set_parameters(&solver, &tick) == OBSTACLES_OK);
    solve_and_print();

    /* Bounds that cross are infeasible, and a row that overflows is an error until it is mended. */
    assert(obstacles_set_top_speed(&solver, -1) == OBSTACLES_OK);
    assert(obstacles_solve(&solver, NULL) == OBSTACLES_INFEASIBLE);
    const float far[6] = {3e38f};
    assert(obstacles_set_away(&solver, far) == OBSTACLES_OK);
    assert(obstacles_solve(&solver, NULL) == OBSTACLES_ERROR_NOT_FINITE);
    assert(obstacles_set_parameters(&solver, &tick) == OBSTACLES_OK);
    assert(obstacles_solve(&solver, NULL) == OBSTACLES_SOLVED);
    return 0;
}
