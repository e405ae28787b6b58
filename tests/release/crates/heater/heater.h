/* A model predictive controller with 2 states, 1 input and a horizon of 2, solved in f32 from tables.
 *
 * Written by `equipoise codegen`. Build the library in the folder above this one, with
 *
 *     cargo build --release --target TARGET
 *
 * and link target/TARGET/release/libheater_c.a. It uses no heap and no global state.
 */
#ifndef HEATER_H
#define HEATER_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HEATER_NAME "heater"
#define HEATER_NOTE ""

/* The steps that are predicted, and those in which the input may change. */
#define HEATER_HORIZON 2
#define HEATER_CONTROL_HORIZON 2

/* The number of states, and the position of each. */
#define HEATER_STATES 2
#define HEATER_STATE_AIR 0
#define HEATER_STATE_WALL 1

/* The number of references, and the position of each. */
#define HEATER_REFERENCES 1
#define HEATER_REFERENCE_COMFORT 0

/* The number of disturbances, and the position of each. */
#define HEATER_DISTURBANCES 1
#define HEATER_DISTURBANCE_OUTSIDE 0

/* The number of inputs, and the position of each. */
#define HEATER_INPUTS 1
#define HEATER_INPUT_HEAT 0

/* The controller and all of its memory. Give it to heater_init before any other use. */
typedef struct {
    uint64_t opaque[36];
} heater_controller;

/* Zero is success. A call that gives a negative status has changed nothing. */
typedef int32_t heater_status;
enum {
    HEATER_OK = 0,
    HEATER_SOLVED = 0,
    HEATER_BUDGET_SPENT = 1, /* heater_resume goes on */
    HEATER_INFEASIBLE = 2, /* see heater_limit_at_fault */
    HEATER_NOT_FINITE = 4, /* the numbers overflowed */
    HEATER_STALLED = 5, /* the plan is lost in rounding */
    HEATER_ERROR_NULL = -1,
    HEATER_ERROR_NOT_FINITE = -2,
    HEATER_ERROR_OUT_OF_RANGE = -4 /* there is no plan to resume, or no such limit */
};

/* Sets up a controller whose last input was zero. */
heater_status heater_init(heater_controller *controller);

/* Plans from this state. Unless the status is negative it writes the input, which is within its limits. */
heater_status heater_control(heater_controller *controller,
    const float state[HEATER_STATES],
    const float reference[HEATER_REFERENCES],
    const float disturbance[HEATER_DISTURBANCES],
    float input[HEATER_INPUTS]);

/* The same, but stops after so many iterations, or once `expired`, if not NULL, returns true. */
heater_status heater_control_within(heater_controller *controller,
    const float state[HEATER_STATES],
    const float reference[HEATER_REFERENCES],
    const float disturbance[HEATER_DISTURBANCES],
    uint32_t iterations, bool (*expired)(void *context), void *context,
    float input[HEATER_INPUTS]);

/* Goes on with a plan whose budget was spent, for the same state. */
heater_status heater_resume(heater_controller *controller,
    uint32_t iterations, bool (*expired)(void *context), void *context,
    float input[HEATER_INPUTS]);

/* Says what was really applied, where that is not what the controller gave. Rates count from it. */
heater_status heater_set_last_input(heater_controller *controller,
    const float input[HEATER_INPUTS]);

/* The last plan, in the controller's memory: the inputs of each step of the control horizon.
 * It is NULL before the first. */
const float *heater_plan(const heater_controller *controller);

/* Writes x_1 to x_N under the last plan. */
heater_status heater_predicted_states(const heater_controller *controller,
    float states[HEATER_HORIZON][HEATER_STATES]);

/* After an infeasible tick, gives the limits that cannot all hold, for `index` = 0, 1 and so on.
 * The name has `length` bytes of UTF-8, and no closing zero. */
heater_status heater_limit_at_fault(const heater_controller *controller, uint32_t index,
    const char **name, uint32_t *length, uint32_t *step);

#ifdef __cplusplus
}
#endif

#endif
