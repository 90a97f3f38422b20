// Pointers that come out of the C library.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

char found[] = "a=b", number[] = "12x", words[] = "one two", copy[8], line[8];
int sorted[] = {2, 1}, searched[] = {1, 2}, moved, apart;

static int sort_order(const void *a, const void *b) {
    int left = *(const int *)a; // same: sorted
    return left - *(const int *)b;
}

static int search_order(const void *key, const void *element) { return *(const int *)key - *(const int *)element; }

int main(void) {
    *strchr(found, '=') = 0; // same: strchr
    found[1] = 1; // same: strchr

    char *end, *rest;
    strtol(number, &end, 10);
    *end = 0; // same: strtol
    number[2] = 1; // same: strtol

    strtok_r(words, " ", &rest);
    *strtok_r(NULL, " ", &rest) = 'T'; // same: strtok_r
    words[4] = 1; // same: strtok_r

    *strcpy(copy, "abc") = 'A'; // same: strcpy
    copy[0] = 1; // same: strcpy

    *fgets(line, sizeof line, fmemopen("abc", 3, "r")) = 'A'; // same: fgets
    line[0] = 1; // same: fgets

    qsort(sorted, 2, sizeof(int), sort_order);
    sorted[0] = 1; // same: sorted

    int wanted = 2;
    *(int *)bsearch(&wanted, searched, 2, sizeof(int), search_order) = 3; // same: bsearch
    searched[1] = 1; // same: bsearch

    int **list = malloc(sizeof *list);
    list[0] = &moved;
    int **longer = realloc(list, 4096);
    *longer[0] = 1; // same: realloc
    moved = 2; // same: realloc

    time_t zero = 0;
    gmtime(&zero)->tm_year = 1; // same: static
    localtime(&zero)->tm_year = 2; // same: static
    apart = 1; // apart
    return 0;
}
