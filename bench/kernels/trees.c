// Builds, walks and frees binary trees: many small ones, then a few large ones.
#include <stdio.h>
#include <stdlib.h>

enum {
    DEEPEST = 16,
    BUDGET = 4000000, // nodes to allocate at each depth
};

struct node {
    struct node *left, *right;
    int weight;
};

static int nodes;

static struct node *build(int depth) {
    if (depth == 0) return NULL;
    struct node *t = malloc(sizeof *t);
    if (!t) abort();
    nodes++;
    t->weight = depth;
    t->left = build(depth - 1);
    t->right = build(depth - 1);
    return t;
}

static int weigh(const struct node *t) {
    return t ? t->weight + weigh(t->left) + weigh(t->right) : 0;
}

static void fell(struct node *t) {
    if (t) {
        fell(t->left);
        fell(t->right);
        free(t);
    }
}

int main(void) {
    for (int depth = 4; depth <= DEEPEST; depth += 4) {
        nodes = 0;
        int total = 0;
        do {
            struct node *t = build(depth);
            total += weigh(t);
            fell(t);
        } while (nodes < BUDGET);
        printf("depth %2d weighs %d\n", depth, total);
    }
    return 0;
}
