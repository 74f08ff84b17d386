// rules: taint
// exactly: TaintedSink
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct job { char name[64], command[64]; };
static const char *same(const char *text) { return text; }

static void run(const char *format, ...) {
    va_list list;
    va_start(list, format);
    system(va_arg(list, char *));             // expect: TaintedSink(here, home)
    va_end(list);
}

int main(int count, char **words) {           // mark: start
    struct job job = {"", "ls"};
    char line[99], *text = getenv("HOME");    // mark: home
    fgets(job.name, sizeof job.name, stdin);  // mark: input
    system(job.command);
    snprintf(line, sizeof line, "cat %s", job.name);
    system(line);                             // expect: TaintedSink(here, input)
    system(same(text));                       // expect: TaintedSink(here, home)
    system(same("date"));
    run("%s", text);
    text = "true";
    system(text);
    printf(words[1]);                         // expect: TaintedSink(here, start)
}
