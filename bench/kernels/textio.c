// Text I/O: writes a ledger to a scratch file, then reads it as numbers and as characters.
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>

enum { ENTRIES = 450000 };

static void compose(FILE *ledger) {
    int amount = 1;
    for (int entry = 1; entry <= ENTRIES; entry++) {
        amount = (amount * 1597 + 51749) % 1048576;
        fprintf(ledger, "%7d%9d", entry, amount - 524288);
        if (amount % 2 == 1)
            fprintf(ledger, " paid to account %c\n", 'a' + amount % 26);
        else
            fputs(" carried forward\n", ledger);
    }
}

static void audit(FILE *ledger) {
    rewind(ledger);
    long entry = 0, balance = 0;
    for (char line[80], *rest; fgets(line, sizeof line, ledger);) {
        entry = strtol(line, &rest, 10);
        balance += strtol(rest, NULL, 10);
    }
    printf("balance %ld after entry %ld\n", balance, entry);
}

static void count(FILE *ledger) {
    rewind(ledger);
    int lines = 0, words = 0, characters = 0, previous = ' ';
    for (int c; (c = getc_unlocked(ledger)) != EOF;) {
        if (c == '\n') {
            lines++;
            previous = ' ';
        } else {
            characters++;
            if (previous == ' ' && c != ' ') words++;
            previous = c;
        }
    }
    printf("%d lines, %d words, %d characters\n", lines, words, characters);
}

int main(void) {
    FILE *ledger = tmpfile();
    if (!ledger) {
        perror("tmpfile");
        return EXIT_FAILURE;
    }
    compose(ledger);
    audit(ledger);
    count(ledger);
    fclose(ledger);
    return 0;
}
