// rules: ../../../rules/passes/scalars.dl
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static int x[9], y[9];

static int zero_rounds(int n, int *out, int *in) {
    int k = 7;
    for (k = 0; k < n; k++) *out += in[k];  // expect: promotion.Guarded(here, _), promotion.Restarts(here, _)
    return k;
}
static void guarded_store(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) if (in[k] > 99) *out += in[k];     // expect: !promotion.Kept(here, _)
    for (int k = 0; k < n; k++) in[k] > 99 && (*out += in[k]);     // expect: !promotion.Kept(here, _)
    for (int k = 0; k < n; k++) { if (!out) break; *out += in[k]; }  // expect: !promotion.Kept(here, _)
    for (int k = 0; k < n; k++)                                    // expect: !promotion.Kept(here, _)
        for (int j = 0; j < in[0]; j++) *out += in[j];             // expect: promotion.Guarded(here, _)
}
static void stored_just_before(int n, int *out, int *in, int i) {
    out[i] = 0;
    for (int k = 0; k < n; k++) if (in[k] > 3) out[i] += in[k];    // expect: promotion.Kept(here, _)
    out[i] = 1;
    i += 1000;
    for (int k = 0; k < n; k++) if (in[k] > 99) out[i] += in[k];   // expect: !promotion.Kept(here, _)
}
static void early_exit(int n, int *out, int *in) {
    for (int k = 0; k < n; k++) { *out += in[k]; if (k == 2) break; }   // expect: promotion.Kept(here, _)
    for (int k = 0; k < n; k++) { *out += in[k]; if (k == 2) return; }  // expect: !promotion.Kept(here, _)
}
static void check(int *p) { if (!p) exit(0); }
static void spin(int *p) { while (!p) {} }
static void load_behind_its_guard(int n, int *out, int *in, int d) {
    for (int k = 0; k < n; k++) if (d) out[k] = in[8 / d];         // expect: !promotion.Moved(here, _, _)
    for (int k = 0; k < n; k++) { spin(in); out[k] = in[1]; }      // expect: !promotion.Moved(here, _, _)
    for (int k = 0; k < n; k++) { check(in); out[k] = in[1]; }     // expect: !promotion.Moved(here, _, _)
    for (int k = 0; k < n - 9; k++) out[k] = in[8 / d];            // expect: promotion.Guarded(here, _)
}
static void length(char *out, char *in) {
    for (size_t k = 0; k < strlen(in); k++) out[k] = in[k];        // expect: promotion.Moved(here, _, _)
    for (size_t k = 0; k < strlen(out); k++) out[3] = 0;           // expect: !promotion.Moved(here, _, _)
}

int main(void) {
    char word[9] = "parallel", copy[9] = "";
    for (int i = 0; i < 9; i++) y[i] = i;
    int k = zero_rounds(0, 0, 0) + zero_rounds(9, x, y);
    guarded_store(9, k ? 0 : x, y);
    stored_just_before(9, x, y, 1);
    early_exit(9, x, y);
    printf("%d %d %d\n", k, x[0], x[1]);
    load_behind_its_guard(9, x, y, 0);
    length(copy, word);
    printf("%d %s\n", x[0], copy);
}
