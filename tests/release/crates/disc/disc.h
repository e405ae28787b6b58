/* A problem of 2 variables and 1 row, solved in f32 by Newton's method.
 *
 * Written by `equipoise codegen`. Build the library in the folder above this one, with
 *
 *     cargo build --release --target TARGET
 *
 * and link target/TARGET/release/libdisc_c.a. It uses no heap and no global state.
 */
#ifndef DISC_H
#define DISC_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DISC_NAME "disc"
#define DISC_NOTE ""

/* The number of variables, and the position of each. */
#define DISC_VARIABLES 2
#define DISC_VARIABLE_X 0
#define DISC_VARIABLE_Y 1

/* The number of rows, and the position of each. */
#define DISC_ROWS 1
#define DISC_ROW_GAP 0

/* The number of constraints, and the position of each. */
#define DISC_CONSTRAINTS 1
#define DISC_CONSTRAINT_RIM 0

/* The problem and all the memory to solve it. Give it to disc_init before any other use. */
typedef struct {
    uint64_t opaque[94];
} disc_solver;

/* Zero is success. A call that gives a negative status has changed nothing. */
typedef int32_t disc_status;
enum {
    DISC_OK = 0,
    DISC_SOLVED = 0,
    DISC_BUDGET_SPENT = 1, /* disc_resume goes on */
    DISC_INFEASIBLE = 2, /* the rows at fault are those with a multiplier */
    DISC_NO_SOLUTION = 3,
    DISC_NOT_FINITE = 4, /* F is NaN or infinite wherever the method could go */
    DISC_STALLED = 5,
    DISC_ERROR_NULL = -1,
    DISC_ERROR_NOT_FINITE = -2,
    DISC_ERROR_EMPTY_INTERVAL = -3, /* a lower bound is above its upper bound, or is NaN */
    DISC_ERROR_OUT_OF_RANGE = -4
};

/* What a solve took, and the relative residual of its point. */
typedef struct {
    uint32_t iterations;
    uint32_t evaluations;
    float residual;
} disc_report;

/* Sets up the problem as its file gives it. */
disc_status disc_init(disc_solver *solver);

/* Replaces the variables' bounds. An absent bound is infinite. */
disc_status disc_set_bounds(disc_solver *solver,
    const float lower[DISC_VARIABLES],
    const float upper[DISC_VARIABLES]);

/* Replaces the weights of the l1 term. */
disc_status disc_set_l1(disc_solver *solver,
    const float l1[DISC_VARIABLES]);

/* Replaces the rows' bounds. An absent bound is infinite. */
disc_status disc_set_row_bounds(disc_solver *solver,
    const float row_lower[DISC_ROWS],
    const float row_upper[DISC_ROWS]);

/* Replaces the parameter `gain`. */
disc_status disc_set_gain(disc_solver *solver, const float value[4]);

/* Replaces the parameter `goal`. */
disc_status disc_set_goal(disc_solver *solver, const float value[2]);

/* Replaces the parameter `is_on`. */
disc_status disc_set_is_on(disc_solver *solver, float value);

/* Replaces the parameter `radius`. */
disc_status disc_set_radius(disc_solver *solver, float value);

/* All the parameters of one tick. */
typedef struct {
    float gain[2][2];
    float goal[2];
    float is_on;
    float radius;
} disc_parameters;

/* Replaces every parameter. */
disc_status disc_set_parameters(disc_solver *solver, const disc_parameters *parameters);

/* Writes each constraint's price after the last solve, and until the next setter. If the problem is
 * infeasible, those at fault are those whose entry is not zero. */
disc_status disc_prices(const disc_solver *solver, float prices[DISC_CONSTRAINTS]);

/* Starts the next solve from this point, and not from the last answer. */
disc_status disc_set_start(disc_solver *solver,
    const float x[DISC_VARIABLES]);

/* Sets the relative residual at or below which a point is solved. */
disc_status disc_set_tolerance(disc_solver *solver, float tolerance);

/* Solves the problem, starting from the last answer. `report` may be NULL. */
disc_status disc_solve(disc_solver *solver, disc_report *report);

/* The same, but stops after so many iterations, or once `expired`, if not NULL, returns true. */
disc_status disc_solve_within(disc_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, disc_report *report);

/* Goes on with a solve whose budget was spent. After a setter it begins a new one. */
disc_status disc_resume(disc_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, disc_report *report);

/* The last solve's point, in the solver's memory. It keeps to the variables' bounds and sets. */
const float *disc_x(const disc_solver *solver);

/* The rows' prices, in the solver's memory. They are positive at an upper bound. */
const float *disc_row_multipliers(const disc_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
