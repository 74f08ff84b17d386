// rules: ../../../rules/passes/scalars.dl
#include <stdio.h>
static double x[9], y[9], z[9];
static struct pair { double sum, other; } pair;
static union { double real; long bits; } cell;

static void apart(int n, double *out, double *in) {
    for (int k = 0; k < n; k++) out[1] += in[k];    // expect: promotion.Kept(here, _)
}
static void nested_for_another_pragma(int n, double *out, double *in) {
#pragma acc parallel loop collapse(2)
    for (int i = 0; i < n; i++)
        for (int k = 0; k < n; k++) out[i] += in[k];    // expect: !promotion.Kept(here, _)
}
static void overlapping_in_one_call(int n, double *out, double *in) {
    for (int k = 0; k < n; k++) out[1] += in[k];    // expect: !promotion.Kept(here, _)
}
static double peek(void) { return x[1]; }
static void read_by_a_callee(int n, double *out, double *in) {
    for (int k = 0; k < n; k++) out[1] += in[k] * peek();  // expect: !promotion.Kept(here, _)
}
static void fields(int n, struct pair *p, double *other, double *sum) {
    for (int k = 0; k < n; k++) p->sum += *other;   // expect: promotion.Kept(here, _)
    for (int k = 0; k < n; k++) p->sum += *sum;     // expect: !promotion.Kept(here, _)
}
static void bytes(int n, double *out, double *in, unsigned char *view) {
    for (int k = 0; k < n; k++) *out += in[k] + view[7];   // expect: !promotion.Kept(here, _)
}
static void punned(int n, double *out, double *in) {
    for (int k = 0; k < n; k++) *out += in[k] + cell.bits % 3;  // expect: !promotion.Kept(here, _)
}
static void address_that_moves(int n, double *out, double *in) {
    for (int k = 0; k < n; k++) { *out += in[k]; out++; }  // expect: !promotion.Kept(here, _)
}
static void index_in_the_array(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) out[out[0]] += in[k];      // expect: !promotion.Kept(here, _)
}
static void load_of_what_the_loop_writes(int n, double *out, double *same, double *other) {
    for (int k = 0; k < n; k++) out[k] = same[2] + k;      // expect: !promotion.Moved(here, _, _)
    for (int k = 0; k < n; k++) out[k] = other[2] + k;     // expect: promotion.Moved(here, _, _)
}

int main(void) {
    int counts[4] = {0}, ones[4] = {1, 1, 1, 1};
    for (int i = 0; i < 9; i++) x[i] = y[i] = z[i] = pair.other = i + 1;
    apart(9, x, y);
    nested_for_another_pragma(9, x, y);
    overlapping_in_one_call(9, x, y);
    overlapping_in_one_call(8, z + 1, z);
    read_by_a_callee(9, x, y);
    fields(3, &pair, &pair.other, &pair.sum);
    bytes(9, x, y, (unsigned char *)x);
    punned(9, &cell.real, y);
    address_that_moves(9, x, y);
    index_in_the_array(4, counts, ones);
    load_of_what_the_loop_writes(9, y, y, z);
    printf("%a %a %a %a %a %a %d\n", x[0], x[1], y[8], z[2], pair.sum, cell.real, counts[1]);
}
