/* Runs the ticks of docs/controllers/room.toml, and then the ways in which a tick can fail. */

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "room.h"

static room_controller controller;
static const float comfort[] = {21};
static float heat[ROOM_INPUTS];

static void tick(const float *state, float outside, float last_heat) {
    assert(room_set_last_input(&controller, &last_heat) == ROOM_OK);
    room_status status = room_control_within(&controller, state, comfort, &outside, 1, NULL, NULL, heat);
    while (status == ROOM_BUDGET_SPENT) status = room_resume(&controller, 1, NULL, NULL, heat);
    assert(status == ROOM_SOLVED);
    printf("%.9g %.9g\n", heat[ROOM_INPUT_HEAT], room_plan(&controller)[ROOM_CONTROL_HORIZON - 1]);
}

int main(void) {
    const float cold[] = {16, 14, 20}, warm[] = {20.5f, 18, 48}, boiling[] = {20, 20, 90};
    const float outside = 5, unknown = NAN;
    assert(room_init(&controller) == ROOM_OK && room_plan(&controller) == NULL);
    tick(cold, 5, 0);
    tick(warm, 5, 1.2f);
    tick(warm, -5, 1.2f);

    float states[ROOM_HORIZON][ROOM_STATES];
    assert(room_predicted_states(&controller, states) == ROOM_OK);
    const float *last = states[ROOM_HORIZON - 1];
    assert(fabsf(0.6f * last[ROOM_STATE_AIR] + 0.4f * last[ROOM_STATE_WALLS] - 21) < 1);

    assert(room_control(&controller, warm, comfort, &unknown, heat) == ROOM_ERROR_NOT_FINITE);
    assert(room_control(&controller, NULL, comfort, &outside, heat) == ROOM_ERROR_NULL);
    assert(room_control(&controller, boiling, comfort, &outside, heat) == ROOM_INFEASIBLE);
    assert(heat[0] >= 0 && heat[0] <= 3);
    const char *name;
    uint32_t length, step, index = 0, named = 0;
    while (room_limit_at_fault(&controller, index++, &name, &length, &step) == ROOM_OK) {
        named += strncmp(name, "flow temperature", length) == 0;
    }
    assert(named > 0);
    return 0;
}
