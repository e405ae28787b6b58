/* Runs the ticks of host/tests/horizons/crane.toml, and then one that no plan can meet. */

#include <assert.h>
#include <stdio.h>

#include "crane.h"

static crane_controller controller;
static crane_parameters parameters = {.calm = 1, .effort = 0.2f, .rope = 0.8f, .top_speed = 0.6f};
static float reference[CRANE_PREVIEW], wind[CRANE_PREVIEW], drive[CRANE_INPUTS];

static crane_status tick(const float *state, float last_drive) {
    const float no_drive = 0;
    assert(crane_set_last_input(&controller, &last_drive) == CRANE_OK);
    return crane_control(&controller, state, reference, wind, &no_drive, &parameters, drive);
}

static void print(crane_status status) {
    assert(status == CRANE_SOLVED);
    printf("%.9g %.9g\n", drive[0], crane_plan(&controller)[CRANE_CONTROL_HORIZON - 1]);
}

int main(void) {
    const float first[] = {0, 0, 0.1f, 0}, second[] = {0.01f, 0.1f, 0.09f, -0.2f};
    const float third[] = {0.03f, 0.2f, 0.05f, -0.4f}, racing[] = {0, 3, 0, 0}, start[] = {0.2f, 0.4f, 0.6f};
    for (int step = 0; step < CRANE_PREVIEW; step++) {
        reference[step] = step < 3 ? start[step] : 1;
        wind[step] = step < 1 ? 0 : 0.1f;
    }
    assert(crane_init(&controller) == CRANE_OK && crane_plan(&controller) == NULL);
    print(tick(first, 0));
    parameters.rope = 1.1f;
    print(tick(second, 0.8f));
    parameters.effort = 1;
    parameters.calm = 0;
    print(tick(third, 1.2f));

    const char *name;
    uint32_t length, step;
    assert(tick(racing, 0) == CRANE_INFEASIBLE && drive[0] >= -0.8f);
    assert(crane_limit_at_fault(&controller, 0, &name, &length, &step) == CRANE_OK);
    return 0;
}
