#include <stdlib.h>

struct item { int key; struct item *next; };

static struct item *find(struct item *list, int key) {
    for (; list; list = list->next)
        if (list->key == key)
            return list;
    return NULL;
}

static int key_of(struct item *item) { return item->key; }

int careful(struct item *list) {
    struct item *found = find(list, 1);
    return found != NULL ? found->key : 0;
}

int careless(struct item *list) { return key_of(find(list, 2)); }
