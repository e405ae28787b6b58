/* Drives DAQP through its public API on a QP whose matrices change in every tick.
 *
 * A header gives the sizes and UPDATES, the flags of daqp_update_ldp. A tick is the Hessian, the rows,
 * the offset, and the upper and the lower limits of the variables and the rows. */

#include "api.h"
#include "utils.h"

static _Alignas(16) char heap[sizeof(c_float) * 2048];
char *peer_heap_next = heap;

static DAQPProblem problem = {.n = VARIABLES, .m = VARIABLES + ROWS, .ms = VARIABLES};
static DAQPWorkspace workspace;
static DAQPResult result;

int peer_control(c_float *tick, c_float *x) {
    problem.H = tick;
    problem.A = problem.H + VARIABLES * VARIABLES;
    problem.f = problem.A + ROWS * VARIABLES;
    problem.bupper = problem.f + VARIABLES;
    problem.blower = problem.bupper + VARIABLES + ROWS;
    if (result.x) {
        result.exitflag = daqp_update_ldp(UPDATES, &workspace, &problem);
    } else {
        result.exitflag = setup_daqp(&problem, &workspace, NULL);
        /* Given its own flags back, DAQP factorises its last working set afresh. */
        if ((UPDATES) & DAQP_UPDATE_sense) problem.sense = workspace.sense;
    }
    result.x = x;
    if (result.exitflag >= 0) daqp_solve(&result, &workspace);
    return result.exitflag == DAQP_EXIT_OPTIMAL ? result.iter : -1;
}

/* Set-up shows how much of the heap it takes, and is then undone. */
size_t peer_workspace(c_float *tick) {
    c_float x[VARIABLES];
    peer_control(tick, x);
    size_t used = peer_heap_next - heap;
    memset(peer_heap_next = heap, 0, used);
    memset(&workspace, 0, sizeof workspace);
    problem.sense = NULL;
    result.x = NULL;
    return used + sizeof problem + sizeof workspace + sizeof result;
}
