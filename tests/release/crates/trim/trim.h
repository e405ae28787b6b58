/* A problem of 2 variables and 1 row, solved in f32 by pivoting.
 *
 * Written by `equipoise codegen`. Build the library in the folder above this one, with
 *
 *     cargo build --release --target TARGET
 *
 * and link target/TARGET/release/libtrim_c.a. It uses no heap and no global state.
 */
#ifndef TRIM_H
#define TRIM_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TRIM_NAME "trim"
#define TRIM_NOTE ""

/* The number of variables, and the position of each. */
#define TRIM_VARIABLES 2
#define TRIM_VARIABLE_LEFT 0
#define TRIM_VARIABLE_RIGHT 1

/* The number of rows, and the position of each. */
#define TRIM_ROWS 1
#define TRIM_ROW_TOTAL 0

/* The problem and all the memory to solve it. Give it to trim_init before any other use. */
typedef struct {
    uint64_t opaque[42];
} trim_solver;

/* Zero is success. A call that gives a negative status has changed nothing. */
typedef int32_t trim_status;
enum {
    TRIM_OK = 0,
    TRIM_SOLVED = 0,
    TRIM_BUDGET_SPENT = 1, /* trim_resume goes on */
    TRIM_INFEASIBLE = 2, /* the rows at fault are those with a multiplier */
    TRIM_NO_SOLUTION = 3,
    TRIM_NOT_FINITE = 4, /* F is NaN or infinite wherever the method could go */
    TRIM_STALLED = 5,
    TRIM_ERROR_NULL = -1,
    TRIM_ERROR_NOT_FINITE = -2,
    TRIM_ERROR_EMPTY_INTERVAL = -3, /* a lower bound is above its upper bound, or is NaN */
    TRIM_ERROR_OUT_OF_RANGE = -4
};

/* What a solve took, and the relative residual of its point. */
typedef struct {
    uint32_t iterations;
    uint32_t evaluations;
    float residual;
} trim_report;

/* Sets up the problem as its file gives it. */
trim_status trim_init(trim_solver *solver);

/* Replaces the offset of F. */
trim_status trim_set_offset(trim_solver *solver,
    const float offset[TRIM_VARIABLES]);

/* Replaces the variables' bounds. An absent bound is infinite. */
trim_status trim_set_bounds(trim_solver *solver,
    const float lower[TRIM_VARIABLES],
    const float upper[TRIM_VARIABLES]);

/* Replaces the rows' bounds. An absent bound is infinite. */
trim_status trim_set_row_bounds(trim_solver *solver,
    const float row_lower[TRIM_ROWS],
    const float row_upper[TRIM_ROWS]);

/* Replaces the soft rows' weights. An infinite weight makes a row hard. */
trim_status trim_set_row_weights(trim_solver *solver,
    const float row_weights[TRIM_ROWS]);

/* Starts the next solve from this point, and not from the last answer. */
trim_status trim_set_start(trim_solver *solver,
    const float x[TRIM_VARIABLES]);

/* Sets the relative residual at or below which a point is solved. */
trim_status trim_set_tolerance(trim_solver *solver, float tolerance);

/* Solves the problem, starting from the last answer. `report` may be NULL. */
trim_status trim_solve(trim_solver *solver, trim_report *report);

/* The same, but stops after so many iterations, or once `expired`, if not NULL, returns true. */
trim_status trim_solve_within(trim_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, trim_report *report);

/* Goes on with a solve whose budget was spent. After a setter it begins a new one. */
trim_status trim_resume(trim_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, trim_report *report);

/* The last solve's point, in the solver's memory. It keeps to the variables' bounds and sets. */
const float *trim_x(const trim_solver *solver);

/* The rows' prices, in the solver's memory. They are positive at an upper bound. */
const float *trim_row_multipliers(const trim_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
