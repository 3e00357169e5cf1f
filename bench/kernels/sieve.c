// The sieve of Eratosthenes, up to a different limit in each pass.
#include <stdbool.h>
#include <stdio.h>

enum { SIZE = 100000, PASSES = 700 };

static bool prime[SIZE + 1];

static int primes(int limit) {
    for (int n = 2; n <= limit; n++) prime[n] = true;
    int count = 0;
    for (int n = 2; n <= limit; n++)
        if (prime[n]) {
            count++;
            for (int multiple = n + n; multiple <= limit; multiple += n) prime[multiple] = false;
        }
    return count;
}

int main(void) {
    int total = 0;
    for (int pass = 1; pass <= PASSES; pass++) total += primes(SIZE - pass);
    printf("primes %d\n", total);
    return 0;
}
