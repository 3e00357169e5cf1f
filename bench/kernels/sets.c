// Sets: counts the maximal cliques of pseudo-random graphs, by Bron and Kerbosch's method.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { VERTICES = 128, GRAPHS = 3 };

typedef struct {
    uint64_t low, high;
} vertices;

static const vertices NONE = {0, 0}, ALL = {UINT64_MAX, UINT64_MAX};

static bool is_empty(vertices s) {
    return (s.low | s.high) == 0;
}

static unsigned first(vertices s) {
    return s.low ? __builtin_ctzll(s.low) : 64 + __builtin_ctzll(s.high);
}

static vertices only(unsigned v) {
    uint64_t bit = UINT64_C(1) << v % 64;
    return v < 64 ? (vertices){bit, 0} : (vertices){0, bit};
}

static vertices either(vertices a, vertices b) {
    return (vertices){a.low | b.low, a.high | b.high};
}

static vertices both(vertices a, vertices b) {
    return (vertices){a.low & b.low, a.high & b.high};
}

static vertices without(vertices a, vertices b) {
    return (vertices){a.low & ~b.low, a.high & ~b.high};
}

static vertices neighbours[VERTICES];
static int seed = 1, cliques, largest;

// Joins about half of all pairs.
static void connect(void) {
    for (unsigned a = 0; a < VERTICES; a++) neighbours[a] = NONE;
    for (unsigned a = 1; a < VERTICES; a++)
        for (unsigned b = 0; b < a; b++) {
            seed = (seed * 1597 + 51749) % 1048576;
            if (seed < 524288) {
                neighbours[a] = either(neighbours[a], only(b));
                neighbours[b] = either(neighbours[b], only(a));
            }
        }
}

// Grows a clique of the given size by each candidate.
static void grow(int size, vertices candidates, vertices tried) {
    if (is_empty(either(candidates, tried))) {
        cliques++;
        if (size > largest) largest = size;
    }
    while (!is_empty(candidates)) {
        unsigned v = first(candidates);
        grow(size + 1, both(candidates, neighbours[v]), both(tried, neighbours[v]));
        candidates = without(candidates, only(v));
        tried = either(tried, only(v));
    }
}

int main(void) {
    for (int graph = 0; graph < GRAPHS; graph++) {
        connect();
        cliques = largest = 0;
        grow(0, ALL, NONE);
        printf("%d cliques, the largest of %d\n", cliques, largest);
    }
    return 0;
}
