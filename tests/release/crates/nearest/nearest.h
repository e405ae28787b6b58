/* A problem of 2 variables and 1 row, solved in f32 by an active-set method on tables.
 *
 * Written by `equipoise codegen`. Build the library in the folder above this one, with
 *
 *     cargo build --release --target TARGET
 *
 * and link target/TARGET/release/libnearest_c.a. It uses no heap and no global state.
 */
#ifndef NEAREST_H
#define NEAREST_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NEAREST_NAME "nearest"
#define NEAREST_NOTE ""

/* The number of variables, and the position of each. */
#define NEAREST_VARIABLES 2
#define NEAREST_VARIABLE_X 0
#define NEAREST_VARIABLE_Y 1

/* The number of rows, and the position of each. */
#define NEAREST_ROWS 1
#define NEAREST_ROW_TOTAL 0

/* The number of constraints, and the position of each. */
#define NEAREST_CONSTRAINTS 1
#define NEAREST_CONSTRAINT_TOTAL 0

/* The problem and all the memory to solve it. Give it to nearest_init before any other use. */
typedef struct {
    uint64_t opaque[44];
} nearest_solver;

/* Zero is success. A call that gives a negative status has changed nothing. */
typedef int32_t nearest_status;
enum {
    NEAREST_OK = 0,
    NEAREST_SOLVED = 0,
    NEAREST_BUDGET_SPENT = 1, /* nearest_resume goes on */
    NEAREST_INFEASIBLE = 2, /* the rows at fault are those with a multiplier */
    NEAREST_NO_SOLUTION = 3,
    NEAREST_NOT_FINITE = 4, /* F is NaN or infinite wherever the method could go */
    NEAREST_STALLED = 5,
    NEAREST_ERROR_NULL = -1,
    NEAREST_ERROR_NOT_FINITE = -2,
    NEAREST_ERROR_EMPTY_INTERVAL = -3, /* a lower bound is above its upper bound, or is NaN */
    NEAREST_ERROR_OUT_OF_RANGE = -4
};

/* What a solve took, and the relative residual of its point. */
typedef struct {
    uint32_t iterations;
    uint32_t evaluations;
    float residual;
} nearest_report;

/* Sets up the problem as its file gives it. */
nearest_status nearest_init(nearest_solver *solver);

/* Replaces the parameter `goal`. */
nearest_status nearest_set_goal(nearest_solver *solver, const float value[2]);

/* Replaces the parameter `width`. */
nearest_status nearest_set_width(nearest_solver *solver, float value);

/* All the parameters of one tick. */
typedef struct {
    float goal[2];
    float width;
} nearest_parameters;

/* Replaces every parameter. */
nearest_status nearest_set_parameters(nearest_solver *solver, const nearest_parameters *parameters);

/* Writes each constraint's price after the last solve, and until the next setter. If the problem is
 * infeasible, those at fault are those whose entry is not zero. */
nearest_status nearest_prices(const nearest_solver *solver, float prices[NEAREST_CONSTRAINTS]);

/* Starts the next solve from this point, and not from the last answer. */
nearest_status nearest_set_start(nearest_solver *solver,
    const float x[NEAREST_VARIABLES]);

/* Sets the relative residual at or below which a point is solved. */
nearest_status nearest_set_tolerance(nearest_solver *solver, float tolerance);

/* Solves the problem, starting from the last answer. `report` may be NULL. */
nearest_status nearest_solve(nearest_solver *solver, nearest_report *report);

/* The same, but stops after so many iterations, or once `expired`, if not NULL, returns true. */
nearest_status nearest_solve_within(nearest_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, nearest_report *report);

/* Goes on with a solve whose budget was spent. After a setter it begins a new one. */
nearest_status nearest_resume(nearest_solver *solver, uint32_t iterations,
    bool (*expired)(void *context), void *context, nearest_report *report);

/* The last solve's point, in the solver's memory. It keeps to the variables' bounds and sets. */
const float *nearest_x(const nearest_solver *solver);

/* The rows' prices, in the solver's memory. They are positive at an upper bound. */
const float *nearest_row_multipliers(const nearest_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
