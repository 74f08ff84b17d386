// rules: ../../../rules/passes/scalars.dl
#include <stdio.h>
#include <string.h>
static double seen[4];
static struct { double a[2], b[2]; } s, rows;
static struct { char a[2], b[6]; } text;
static struct { double start[0], a, b; } marked;

static void by_a_pointer(int n, double *b, double *a) {
    for (int k = 0; k < n; k++) { *b += 1; a[k] += *b; }    // expect: !promotion.Kept(here, _)
}
static void step_by_step(int n, double *b, double *a) {
    for (int k = 0; k < n; k++) { *b += 1; *a++ += *b; }    // expect: !promotion.Kept(here, _)
}
static void by_a_longer_row(int n, double *b, double (*a)[4]) {
    for (int k = 0; k < n; k++) { *b += 1; (*a)[k] += *b; } // expect: !promotion.Kept(here, _)
}
static void as_rows(int n, double *b) {
    for (int k = 0; k < n; k++) { *b += 1; (&rows.a)[k][0] += *b; } // expect: !promotion.Kept(here, _)
}
static void from_a_marker(int n, double *b) {
    for (int k = 0; k < n; k++) { *b += 1; marked.start[k] += *b; } // expect: !promotion.Kept(here, _)
}
static void from_the_middle(int n, double *b, double *out) {
    for (int k = 0; k < n; k++) { out[k] = ++*b; memset(&s.a[1], 0, sizeof s.a); } // expect: !promotion.Kept(here, _)
}
static void by_a_string(int n, char *b, double *out) {
    for (int k = 0; k < n; k++) { out[k] = ++*b; strncpy(text.a, "abcd", 5); } // expect: !promotion.Kept(here, _)
}
static void within_the_field(int n, double *b, double *out) {
    for (int k = 0; k < n; k++) { out[k] = *b += s.a[k]; memset(s.a, 0, sizeof s.a); } // expect: promotion.Kept(here, _)
}

int main(void) {
    by_a_pointer(4, s.b, s.a);
    step_by_step(4, s.b, s.a);
    by_a_longer_row(4, s.b, (void *)s.a);
    printf("%g %g\n", s.b[0], s.b[1]);
    as_rows(2, rows.b);
    from_a_marker(2, &marked.a);
    from_the_middle(4, s.b, seen);
    by_a_string(3, text.b, seen);
    within_the_field(2, s.b, seen);
    printf("%g %g %g %g %g %d\n", rows.b[0], marked.a, s.b[0], seen[2], seen[3], text.b[0]);
}
