// Calls and little else: Fibonacci, Takeuchi and the towers of Hanoi.
#include <stdio.h>

enum peg { LEFT, MIDDLE, RIGHT, PEGS };

static int height[PEGS] = {[LEFT] = 24};
static int moves;

static int fibonacci(int n) {
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

static int takeuchi(int x, int y, int z) {
    if (y >= x) return z;
    return takeuchi(takeuchi(x - 1, y, z), takeuchi(y - 1, z, x), takeuchi(z - 1, x, y));
}

static void hanoi(int discs, enum peg source, enum peg target, enum peg spare) {
    if (discs > 0) {
        hanoi(discs - 1, source, spare, target);
        height[source]--;
        height[target]++;
        moves++;
        hanoi(discs - 1, spare, target, source);
    }
}

int main(void) {
    printf("fibonacci %d\n", fibonacci(38));
    printf("takeuchi %d\n", takeuchi(30, 20, 11));
    hanoi(height[LEFT], LEFT, RIGHT, MIDDLE);
    printf("hanoi %d discs in %d moves\n", height[RIGHT], moves);
    return 0;
}
