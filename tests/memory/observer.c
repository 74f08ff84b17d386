/* Watches a program of pointer_programs.py. Between any two statements it reports each byte that
   has changed and each word that holds an address. It is also that program's outside code. */
#include <stdio.h>
#include <string.h>

static struct object { const char *name; char *at, before[128]; size_t size; int line, depth; } objects[4096];
static int count, depth, lines[256];

static void report_pointer(struct object *o, size_t offset) {
    char *value;
    memcpy(&value, o->at + offset, sizeof value);
    for (struct object *to = objects; to < objects + count; to++)
        if (to->at && to->at <= value && value < to->at + to->size)
            fprintf(stderr, "holds %s %d %zu %s %d %td\n", o->name, o->line, offset, to->name, to->line, value - to->at);
}

static void look(void) {
    for (struct object *o = objects; o < objects + count; o++) {
        for (size_t offset = 0; o->at && offset < o->size; offset += 4) {
            if (!memcmp(o->at + offset, o->before + offset, 4))
                continue;
            /* A local variable is no business of the calls that lead to its function. */
            for (int level = o->depth ? o->depth : 1; level <= depth; level++)
                fprintf(stderr, "writes %d %s %d %zu\n", lines[level], o->name, o->line, offset);
            if (o->size >= 8)
                report_pointer(o, offset / 8 * 8);
        }
        if (o->at)
            memcpy(o->before, o->at, o->size);
    }
}

void live(const char *name, void *at, size_t size, int line) {
    struct object *o = &objects[count++];
    *o = (struct object){name, at, {0}, size, line < 0 ? 0 : line, line < 0 ? depth : 0};
    memcpy(o->before, at, size);
    for (size_t offset = 0; offset + 8 <= size; offset += 8)
        report_pointer(o, offset);
}

void at(int line) { look(); lines[depth] = line; }

void enter(const char *name) {
    look();
    if (depth)
        fprintf(stderr, "calls %d %s\n", lines[depth], name);
    depth++;
}

void leave(void) {
    look();
    for (struct object *o = objects; o < objects + count; o++)
        if (o->depth == depth)
            o->at = NULL;
    depth--;
}

static unsigned own, *kept = &own;

unsigned *outside(unsigned *p) {
    unsigned *old = kept;
    *old += 3;
    kept = p;
    return old;
}

void outside_calls(unsigned *(*f)(unsigned *, void *), void *node) { kept = f(kept, node); }
