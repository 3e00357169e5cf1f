// Products of square matrices of reals, row by column.
#include <stdio.h>

enum { SIZE = 200, PASSES = 16 };

struct square {
    double at[SIZE][SIZE];
};

static void fill(struct square *m, int shift) {
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++) m->at[i][j] = ((i + 1) * (j + 1) + shift) % 17 / 16.0;
}

static void multiply(const struct square *x, const struct square *y, struct square *product) {
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++) {
            double sum = 0;
            for (int k = 0; k < SIZE; k++) sum += x->at[i][k] * y->at[k][j];
            product->at[i][j] = sum;
        }
}

static double mean(const struct square *m) {
    double sum = 0;
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++) sum += m->at[i][j];
    return sum / (SIZE * SIZE);
}

int main(void) {
    static struct square a, b, c;
    double total = 0;
    for (int pass = 1; pass <= PASSES; pass++) {
        fill(&a, pass);
        fill(&b, 3 * pass);
        multiply(&a, &b, &c);
        total += mean(&c);
    }
    printf("sum of means, in thousandths %d\n", (int)(1000 * total));
    return 0;
}
