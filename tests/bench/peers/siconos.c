/* Drives Siconos Numerics for src/siconos.rs.
 *
 * Its projection methods work on the set itself. Its Newton methods take a box, so there a simplex
 * becomes the orthant and one free multiplier, which comes first:
 *
 *     sum of x - total = 0,   F(x) - multiplier >= 0   with x >= 0
 */

#include <string.h>

#include "MixedComplementarityProblem.h"
#include "NonSmoothDrivers.h"
#include "NumericsMatrix.h"
#include "SiconosSets.h"
#include "SolverOptions.h"

/* The library's layout of a problem. Debian's package leaves that header out. */
struct VariationalInequality {
    int size;
    void *user;
    void (*evaluate)(void *, int, double *, double *);
    void (*jacobian)(void *, int, double *, NumericsMatrix *);
    void (*project)(void *, double *, double *);
    double scale;
    int has_scale;
    void *set;
    NumericsMatrix *matrix;
};

typedef struct {
    void (*evaluate)(const void *, const double *, double *);
    void (*jacobian)(const void *, const double *, double *);
    void (*project)(const void *, double *);
} Callbacks;

enum { FIRST_VI_SOLVER = 1000, FIRST_BOX_SOLVER = 1020, MOST = 16 };

/* The box Newton method turns an infinite bound into NaN. */
static const double FAR = 1e4;

static const Callbacks *callbacks;
static const void *subject;
static SolverOptions *options, *pristine;
static NumericsMatrix *matrix;
static int n, multipliers, is_on_box;
static double total, z[MOST], w[MOST], lower[MOST], upper[MOST];

static void evaluate(void *problem, int size, double *point, double *value) {
    callbacks->evaluate(subject, point + multipliers, value + multipliers);
    if (!multipliers) return;
    value[0] = -total;
    for (int i = 1; i < size; i++) {
        value[0] += point[i];
        value[i] -= point[0];
    }
}

/* Siconos stores a matrix by columns. */
static void jacobian(void *problem, int size, double *point, NumericsMatrix *target) {
    double by_rows[MOST * MOST], *entries = target->matrix0;
    callbacks->jacobian(subject, point + multipliers, by_rows);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            entries[(j + multipliers) * size + i + multipliers] = by_rows[i * n + j];
    if (!multipliers) return;
    entries[0] = 0;
    for (int i = 1; i < size; i++) entries[i] = -1, entries[i * size] = 1;
}

static void project(void *problem, double *point, double *projected) {
    memmove(projected, point, (n + multipliers) * sizeof(double));
    if (!multipliers) callbacks->project(subject, projected);
    else for (int i = 1; i <= n; i++) projected[i] = projected[i] < 0 ? 0 : projected[i];
}

/* The options and the Jacobian's storage are made once, outside the timing. */
void glue_prepare(int solver, double tolerance, int variables, double sum) {
    is_on_box = solver < FIRST_VI_SOLVER || solver >= FIRST_BOX_SOLVER;
    n = variables, total = sum, multipliers = is_on_box && sum != 0;
    options = solver_options_create(solver);
    options->dparam[SICONOS_DPARAM_TOL] = tolerance;
    pristine = solver_options_copy(options);
    matrix = NM_create(NM_DENSE, n + multipliers, n + multipliers);
    for (int i = 0; i < MOST; i++) lower[i] = i < multipliers ? -FAR : 0, upper[i] = FAR;
}

/* A solve leaves its last step length in the options, which would help the next one. */
void glue_reset(void) {
    memcpy(options->iparam, pristine->iparam, options->iSize * sizeof(int));
    memcpy(options->dparam, pristine->dparam, options->dSize * sizeof(double));
    memset(w, 0, sizeof w);
}

int glue_solve(const Callbacks *given, const void *owner, const double *start) {
    callbacks = given, subject = owner;
    int size = n + multipliers, failed;
    z[0] = 0;
    memcpy(z + multipliers, start, n * sizeof(double));
    if (options->solverId < FIRST_VI_SOLVER) {
        MixedComplementarityProblem problem = {multipliers, n, evaluate, jacobian, matrix, NULL};
        failed = mcp_driver(&problem, z, w, options);
    } else {
        /* Its own scale is |F(0)|, which is infinite on the 12-route network. */
        box_constraints box = {SICONOS_SET_BOX, lower, upper};
        VariationalInequality problem = {
            size, NULL, evaluate, jacobian, project, 1.0, 1, is_on_box ? &box : NULL, matrix,
        };
        failed = variationalInequality_driver(&problem, z, w, options);
    }
    return failed ? -1 : options->iparam[SICONOS_IPARAM_ITER_DONE];
}

const double *glue_x(void) { return z + multipliers; }
