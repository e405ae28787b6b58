/* Included ahead of each of DAQP's files, to tune it without editing it. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef DAQP_SINGLE_PRECISION
/* DAQP calls the double-precision functions, which a Cortex-M4F has to emulate. */
#define sqrt sqrtf
#define fabs fabsf
#define fmax fmaxf
#endif

/* Set-up allocates. Taking the next bytes of an array is the cheapest that can be. */
extern char *peer_heap_next;

static inline void *peer_malloc(size_t bytes) {
    void *block = peer_heap_next;
    peer_heap_next += (bytes + sizeof(void *) - 1) & -sizeof(void *);
    return block;
}

/* The array starts out zero, and no part of it is used twice. */
#define malloc(bytes) peer_malloc(bytes)
#define calloc(count, bytes) peer_malloc((count) * (bytes))
#define free(block) ((void)(block))
