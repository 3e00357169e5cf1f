// Quicksort and heapsort on pseudo-random integers.
#include <stdio.h>

enum { SIZE = 200000, PASSES = 8 };

static int seed = 1;

static void fill(int a[]) {
    for (int i = 0; i < SIZE; i++) {
        seed = (seed * 1597 + 51749) % 1048576;
        a[i] = seed;
    }
}

static void swap(int *x, int *y) {
    int t = *x;
    *x = *y;
    *y = t;
}

static void quicksort(int a[], int first, int last) {
    int i = first, j = last, pivot = a[(first + last) / 2];
    do {
        while (a[i] < pivot) i++;
        while (a[j] > pivot) j--;
        if (i <= j) swap(&a[i++], &a[j--]);
    } while (i <= j);
    if (first < j) quicksort(a, first, j);
    if (i < last) quicksort(a, i, last);
}

static void sift(int a[], int parent, int last) {
    while (2 * parent + 1 <= last) {
        int child = 2 * parent + 1;
        if (child < last && a[child + 1] > a[child]) child++;
        if (a[parent] >= a[child]) return;
        swap(&a[parent], &a[child]);
        parent = child;
    }
}

static void heapsort(int a[]) {
    for (int i = SIZE / 2 - 1; i >= 0; i--) sift(a, i, SIZE - 1);
    for (int i = SIZE - 1; i > 0; i--) {
        swap(&a[0], &a[i]);
        sift(a, 0, i - 1);
    }
}

static void report(const int a[]) {
    int misplaced = 0;
    for (int i = 1; i < SIZE; i++)
        if (a[i - 1] > a[i]) misplaced++;
    printf("median %d, misplaced %d\n", a[SIZE / 2 - 1], misplaced);
}

int main(void) {
    static int data[SIZE];
    for (int pass = 0; pass < PASSES; pass++) {
        fill(data);
        quicksort(data, 0, SIZE - 1);
        report(data);
        fill(data);
        heapsort(data);
        report(data);
    }
    return 0;
}
