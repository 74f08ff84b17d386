// Run one stratum to its fixed point.
#include "process.h"

Stratum stratum;
u64 round_number;

static Join **fired;  // the joins that start from a delta, by the number of its store
static u32 *first_fired;

static void read_join(Join *join) {
    join->role = read_word(), join->clause = read_word(), join->head = stores[read_word()];
    u32 delta = read_word();
    join->delta = delta == NONE ? NULL : stores[delta];
    join->needs = read_word(), join->read_count = read_word();
    join->reads = NEW(Store *, join->read_count);
    for (u32 i = 0; i < join->read_count; i++) join->reads[i] = stores[read_word()];
}

void run_readers(Store *store) {
    for (u32 i = first_fired[store->number]; i < first_fired[store->number + 1]; i++)
        run_join(fired[i]);
}

// Commit what is new in a store, and run the rules that read it on that.
void fire(Store *store) {
    commit(store);
    run_readers(store);
    forget_delta(store);
}

static void run_to_fixed_point(void) {
    fired = NEW(Join *, stratum.join_count), first_fired = NEW(u32, stratum.store_count + 1);
    u32 count = 0;
    for (u32 i = 0; i < stratum.store_count; i++) {
        for (Join *join = stratum.joins; join < stratum.joins + stratum.join_count; join++)
            if (join->delta == stratum.stores[i]) fired[count++] = join;
        first_fired[i + 1] = count;
    }
    stratum.has_classes = false;
    for (u32 i = 0; i < stratum.store_count; i++)
        stratum.has_classes |= stratum.stores[i]->is_equivalence;
    bool recurs = count || stratum.has_classes;
    for (u32 i = 0; i < stratum.store_count; i++) stratum.stores[i]->growing = recurs;
    for (Join *join = stratum.joins; join < stratum.joins + stratum.join_count; join++)
        if (!join->delta) run_join(join);
    for (bool has_changed = recurs; has_changed; SAVE(round_number, round_number + 1)) {
        has_changed = flow_pass();
        for (u32 i = 0; i < stratum.store_count; i++) {
            Store *store = stratum.stores[i];
            if (!store->has_lane && store->visible < store->table.count)
                fire(store), has_changed = true;
        }
    }
    flow_close();
    DELETE(fired, stratum.join_count), DELETE(first_fired, stratum.store_count + 1);
}

// The reply has each store's size, and each join's new tuples, runs and time.
void run_stratum(void) {
    stratum.store_count = read_word(), SAVE(stratum.running, 0), SAVE(round_number, 0),
    stratum.is_abandoned = false;
    stratum.stores = NEW(Store *, stratum.store_count);
    for (u32 i = 0; i < stratum.store_count; i++)
        stratum.stores[i] = stores[read_word()], stratum.stores[i]->number = i;
    u32 count = read_word();
    stratum.joins = NEW(Join, count);
    for (u32 i = 0; i < count; i++) stratum.joins[i].number = i, read_join(&stratum.joins[i]);
    show_joins(count);
    u32 policies = read_word();
    if (policies) run_with_policies(policies);
    else run_to_fixed_point();
    show_joins(0);
    Buffer reply = {0};
    for (u32 i = 0; i < stratum.store_count; i++) {
        Store *store = stratum.stores[i];
        settle(store), store->growing = false, store->measured = 0;
        store->fresh = DELETE(store->fresh, store->room),
        store->ranks = DELETE(store->ranks, store->room);
        release(&store->dirty), release(&store->delta);
        PUSH(u64, reply) = store_size(store);
    }
    for (Join *join = stratum.joins; join < stratum.joins + count; join++) {
        append(&reply, (u64[]){join->added, join->runs, join->time}, 3 * sizeof(u64));
        drop_code(join), DELETE(join->reads, join->read_count);
    }
    DELETE(stratum.joins, count), DELETE(stratum.stores, stratum.store_count);
    tell(REPLY, reply.data, reply.size);
    release(&reply);
}
