/* Drives DAQP through its public API, with its default settings, for src/daqp.rs. */

#include "api.h"
#include "utils.h"

typedef struct {
    int variables, constraints, bounds;
    _Bool is_asymmetric, tries_unconstrained;
} Options;

/* Ample for the five control problems. Only the part in use counts as RAM. */
static _Alignas(16) char heap[sizeof(c_float) * 8192];
char *peer_heap_next = heap;

static DAQPProblem problem;
static DAQPWorkspace workspace;
static DAQPResult result;
static int warm_mask;

static inline void point_at(c_float *stage) {
    problem.f = stage;
    problem.bupper = stage + problem.n;
    problem.blower = problem.bupper + problem.m;
}

void peer_cold(const Options *options, c_float *matrix, c_float *rows, c_float *stage) {
    problem.n = options->variables;
    problem.m = options->constraints;
    problem.ms = options->bounds;
    problem.problem_type = options->is_asymmetric;
    problem.H = matrix;
    problem.A = rows;
    point_at(stage);
    result.x = malloc(problem.n * sizeof(c_float));
    warm_mask = DAQP_UPDATE_v | DAQP_UPDATE_d;
    if (options->tries_unconstrained) warm_mask |= DAQP_UPDATE_unconstrained;

    result.exitflag = setup_daqp(&problem, &workspace, NULL);
    if (result.exitflag >= 0) daqp_solve(&result, &workspace);
}

void peer_warm(c_float *stage) {
    point_at(stage);
    result.exitflag = daqp_update_ldp(warm_mask, &workspace, &problem);
    if (result.exitflag >= 0) daqp_solve(&result, &workspace);
}

int peer_iterations(void) { return result.exitflag == DAQP_EXIT_OPTIMAL ? result.iter : -1; }

const c_float *peer_x(void) { return result.x; }

size_t peer_workspace(void) {
    return (peer_heap_next - heap) + sizeof problem + sizeof workspace + sizeof result;
}

void peer_reset(void) {
    memset(heap, 0, peer_heap_next - heap);
    memset(&workspace, 0, sizeof workspace);
    peer_heap_next = heap;
}
