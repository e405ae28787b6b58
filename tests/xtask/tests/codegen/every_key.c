/* Runs the ticks of host/tests/mpc_keys/every_key.toml, and then its observer and its refusals. */

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "every_key.h"

static every_key_controller controller;
static every_key_parameters parameters = {{0.2f, 0.1f}, 1};
static float levels[EVERY_KEY_PREVIEW], demands[EVERY_KEY_PREVIEW], input[EVERY_KEY_INPUTS];

static every_key_status control(const float *measurement) {
    const float usual[] = {0.45f, 0.15f};
    return every_key_control(&controller, measurement, levels, demands, usual, &parameters, input);
}

static void tick(const float *estimate, const float *last_inputs) {
    assert(every_key_set_estimate(&controller, estimate) == EVERY_KEY_OK);
    assert(every_key_set_last_inputs(&controller, last_inputs) == EVERY_KEY_OK);
    assert(control(NULL) == EVERY_KEY_SOLVED);
    printf("%.9g %.9g\n", input[EVERY_KEY_INPUT_PUMP], input[EVERY_KEY_INPUT_BYPASS]);
}

int main(void) {
    const float plain[] = {1.9f, 1.45f, 0, 0}, loaded[] = {1.9f, 1.45f, 0.02f, -0.01f};
    const float steady[] = {0.5f, 0.1f, 0.5f, 0.1f, 0.5f, 0.1f}, changed[] = {0.4f, 0.2f, 0.5f, 0.1f, 0.5f, 0.1f};
    assert(every_key_init(&controller) == EVERY_KEY_OK);
    assert(every_key_estimate(&controller)[EVERY_KEY_ESTIMATE_UPPER] == 2);
    for (int row = 0; row < EVERY_KEY_PREVIEW; row++) {
        levels[row] = row < 2 ? 1.5f : 1.52f;
        demands[row] = row < 1 ? 0.3f : 0.31f;
    }
    tick(plain, steady);
    for (int row = 0; row < EVERY_KEY_PREVIEW; row++) levels[row] = 1.8f;
    parameters.supply = 0.25f;
    tick(plain, changed);
    assert(every_key_init(&controller) == EVERY_KEY_OK);
    tick(loaded, changed);

    const float high[] = {1.7f, 119}, unknown[] = {NAN, 119};
    const every_key_controller before = controller;
    assert(control(unknown) == EVERY_KEY_ERROR_NOT_FINITE);
    parameters.slew[0] = -1;
    assert(control(high) == EVERY_KEY_ERROR_EMPTY_INTERVAL);
    parameters.slew[0] = 0.3f;
    assert(every_key_control(&controller, high, levels, demands, unknown, &parameters, input) == EVERY_KEY_ERROR_NOT_FINITE);
    assert(memcmp(&before, &controller, sizeof before) == 0);
    assert(control(high) == EVERY_KEY_SOLVED);
    assert(every_key_estimate(&controller)[EVERY_KEY_ESTIMATE_LOWER] > 1.5f);
    return 0;
}
