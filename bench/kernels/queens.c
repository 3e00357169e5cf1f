// Counts the ways to place n queens, by backtracking over arrays of lines under attack.
#include <stdbool.h>
#include <stdio.h>

enum { LARGEST = 13 };

static bool column[LARGEST], rising[2 * LARGEST], falling[2 * LARGEST];
static int solutions;

static void place(int row, int n) {
    for (int c = 0; c < n; c++) {
        int up = row + c, down = row - c + LARGEST;
        if (column[c] || rising[up] || falling[down]) continue;
        if (row == n - 1) {
            solutions++;
        } else {
            column[c] = rising[up] = falling[down] = true;
            place(row + 1, n);
            column[c] = rising[up] = falling[down] = false;
        }
    }
}

int main(void) {
    for (int n = 4; n <= LARGEST; n++) {
        solutions = 0;
        place(0, n);
        printf("%2d queens %6d\n", n, solutions);
    }
    return 0;
}
