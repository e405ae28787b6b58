/* DAQP as its MPC tool deploys it: all that depends on the plant is in flash, and a tick maps the
 * parameters to the bounds, solves from the last active set and recovers the first input.
 *
 * `cargo xtask bench --peers` writes the tables and the sizes, and includes them ahead of this. */

#include "daqp.h"

#define PLACES (VARIABLES + SOFT_ROWS + 1)

static struct {
    c_float upper[ROWS], lower[ROWS], u[VARIABLES];
    c_float lam[PLACES], lam_star[PLACES], d[PLACES], xldl[PLACES], zldl[PLACES];
    c_float l[PLACES * (PLACES + 1) / 2];
    int active[PLACES];
} memory;

static int sense[ROWS] = SENSES;

static const DAQPSettings settings = {
    .primal_tol = DAQP_DEFAULT_PRIM_TOL,
    .dual_tol = DAQP_DEFAULT_DUAL_TOL,
    .zero_tol = DAQP_DEFAULT_ZERO_TOL,
    .pivot_tol = DAQP_DEFAULT_PIVOT_TOL,
    .progress_tol = DAQP_DEFAULT_PROG_TOL,
    .cycle_tol = DAQP_DEFAULT_CYCLE_TOL,
    .iter_limit = DAQP_DEFAULT_ITER_LIMIT,
    .fval_bound = DAQP_INF,
    .rho_soft = SOFTNESS,
    .sing_tol = DAQP_DEFAULT_SING_TOL,
    .refactor_tol = DAQP_DEFAULT_REFACTOR_TOL,
};

static DAQPWorkspace work = {
    .n = VARIABLES,
    .m = ROWS,
    .ms = VARIABLES,
    .M = (c_float *)ROOT_OF_ROWS,
    .Rinv = (c_float *)ROOT_OF_VARIABLES,
    .dupper = memory.upper,
    .dlower = memory.lower,
    .sense = sense,
    .x = memory.u,
    .u = memory.u,
    .lam = memory.lam,
    .lam_star = memory.lam_star,
    .L = memory.l,
    .D = memory.d,
    .xldl = memory.xldl,
    .zldl = memory.zldl,
    .WS = memory.active,
    .sing_ind = DAQP_EMPTY_IND,
    .nh = 1,
    .settings = (DAQPSettings *)&settings,
};

int peer_control(const c_float *parameters, c_float *input) {
    for (int row = 0; row < ROWS; row++) {
        c_float free_value = 0;
        for (int i = 0; i < PARAMETERS; i++) free_value += GAINS[row * PARAMETERS + i] * parameters[i];
        memory.upper[row] = UPPER[row] - free_value;
        memory.lower[row] = LOWER[row] - free_value;
        if (row < INPUTS) input[row] = free_value;
    }
    work.reuse_ind = 0;
    int flag = daqp_ldp(&work);

    const c_float *root = ROOT_OF_VARIABLES;
    for (int row = 0; row < INPUTS; row++) {
        for (int i = row; i < VARIABLES; i++) input[row] += *root++ * memory.u[i];
        input[row] *= NORMS[row];
    }
    return flag > 0 ? work.iterations : -1;
}

size_t peer_workspace(void) { return sizeof memory + sizeof sense + sizeof work; }
