/* A problem of 2 variables and 2 rows, solved in f32 by Newton's method.
 *
 * Written by `equipoise codegen`. Build the library in the folder above this one, with
 *
 *     cargo build --release --target TARGET
 *
 * and link target/TARGET/release/libroads_c.a. It uses no heap and no global state.
 */
#ifndef ROADS_H
#define ROADS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ROADS_NAME "roads"
#define ROADS_NOTE ""

/* The number of variables, and the position of each. */
#define ROADS_VARIABLES 2
#define ROADS_VARIABLE_ROUTE_1_2 0
#define ROADS_VARIABLE_VARIABLE_ROUTE_1_2 1

/* The number of rows, and the position of each. */
#define ROADS_ROWS 2
#define ROADS_ROW_LIMIT_1_TO_2 0
#define ROADS_ROW_DEMAND_1_TO_2 1

/* The number of links, and the position of each. */
#define ROADS_LINKS 2
#define ROADS_LINK_LINK_1_TO_2 0
#define ROADS_LINK_LINK_1_TO_2_2 1

/* The number of limits, and the position of each. */
#define ROADS_LIMITS 1
#define ROADS_LIMIT_LIMIT_1_TO_2 0

/* The number of demands, and the position of each. */
#define ROADS_DEMANDS 1
#define ROADS_DEMAND_DEMAND_1_TO_2 0

/* The problem and all the memory to solve it. Give it to roads_init before any other use. */
typedef struct {
    uint64_t opaque[83];
} roads_solver;

/* Zero is success. A call that gives a negative status has changed nothing. */
typedef int32_t roads_status;
enum {
    ROADS_OK = 0,
    ROADS_SOLVED = 0,
    ROADS_BUDGET_SPENT = 1, /* roads_resume goes on */
    ROADS_INFEASIBLE = 2, /* the rows at fault are those with a multiplier */
    ROADS_NO_SOLUTION = 3,
    ROADS_NOT_FINITE = 4, /* F is NaN or infinite wherever the method could go */
    ROADS_STALLED = 5,
    ROADS_ERROR_NULL = -1,
    ROADS_ERROR_NOT_FINITE = -2,
    ROADS_ERROR_EMPTY_INTERVAL = -3, /* a lower bound is above its upper bound, or is NaN */
    ROADS_ERROR_OUT_OF_RANGE = -4
};

/* What a solve took, and the relative residual of its point. */
typedef struct {
    uint32_t iterations;
    uint32_t evaluations;
    float residual;
} roads_report;

/* Sets up the problem as its file gives it. */
roads_status roads_init(roads_solver *solver);

/* Replaces the limits of the links that have one. Infinity lifts a limit. */
roads_status roads_set_limits(roads_solver *solver,
    const float limits[ROADS_LIMITS]);

/* Replaces the trips of the pairs with fixed demand. */
roads_status roads_set_demands(roads_solver *solver,
    const float demands[ROADS_DEMANDS]);

/* Starts the next solve from this point, and not from the last answer. */
roads_status roads_set_start(roads_solver *solver,
    const float x[ROADS_VARIABLES]);

/* Sets the relative residual at or below which a point is solved. */
roads_status roads_set_tolerance(roads_solver *solver, float tolerance);

/* Solves the problem, starting from the last answer. `report` may be NULL. */
roads_status roads_solve(roads_solver *solver, roads_report *report);

/* The same, but stops after so many iterations, or once `expired`, if not NULL, returns true. */
roads_status roads_solve_within(roads_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, roads_report *report);

/* Goes on with a solve whose budget was spent. After a setter it begins a new one. */
roads_status roads_resume(roads_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, roads_report *report);

/* The last solve's point, in the solver's memory. It keeps to the variables' bounds and sets. */
const float *roads_x(const roads_solver *solver);

/* The rows' prices, in the solver's memory. They are positive at an upper bound. */
const float *roads_row_multipliers(const roads_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
