// Strata with choice, lattices, subsumption, a limit or numbering. `Policy` in core.py defines
// them.
//
// Joins derive into a store of candidates. A deleted row is marked dead, and swept out later.
#include "process.h"

// A lattice that only keeps the least or the greatest value of each of its columns.
struct Sieve {
    Index *key;
    int *better;  // for each such column, how a better value compares
};

typedef struct {
    Store *store, *candidates;
    Index **choices, *lattice_key;
    Sieve sieve;
    Join *lattice;
    u32 choice_count, dead;
    u64 limit;
    bool is_numbered, needs_order;
    Buffer runs;  // where the candidates of each clause end, and whether they are input facts
} Policy;

typedef struct {
    u32 end;
    bool is_given;
} Run;

static Policy *policies, *policies_end;

static void read_policy(Policy *policy) {
    Store *store = policy->store = stores[read_word()];
    policy->candidates = stores[read_word()];
    policy->limit = read_word(), policy->is_numbered = read_word(),
    policy->needs_order = read_word();
    policy->choice_count = read_word();
    policy->choices = NEW(Index *, policy->choice_count);
    for (u32 i = 0; i < policy->choice_count; i++) policy->choices[i] = indexes[read_word()];
    u32 lattice = read_word();
    if (lattice != NONE)
        policy->lattice = &stratum.joins[lattice], policy->lattice_key = indexes[read_word()];
    if (lattice != NONE && !policy->needs_order) {
        policy->sieve = (Sieve){policy->lattice_key, NEW(int, store->width)};
        for (u32 i = policy->lattice_key->width; i < store->width; i++)
            policy->sieve.better[i] = read_word() ? 1 : -1;
        table_unhash(&store->table);
    }
    store->table.dead = NEW(u8, store->table.capacity);
}

static int by_row(const void *left, const void *right) {
    const Store *store = sort_context;
    const u32 *a = row_at(&store->table, *(const u32 *)left),
              *b = row_at(&store->table, *(const u32 *)right);
    for (u32 i = 0; i < store->width; i++)
        if (a[i] != b[i])
            return compare(store->bases[i], raw_of(store->bases[i], a[i]),
                           raw_of(store->bases[i], b[i]));
    return 0;
}

// The live row that agrees with this one on the columns of an index, or NONE.
static u32 indexed_holder(const Index *index, const u32 *row) {
    const Table *table = &index->store->table;
    Group *group = index_group(index, index_key_of(index, row));
    for (u32 i = group_size(index, group); i--;) {
        u32 held = group_rows(index, group)[i] & ~SINGLE, differs = table->dead[held];
        for (u32 j = 0; j < index->width; j++)
            differs |= row_at(table, held)[index->columns[j]] ^ row[index->columns[j]];
        if (!differs) return held;
    }
    return NONE;
}

static u32 holder(Index *index, const u32 *row) {
    index->store->visible = index->store->table.count;
    index_update(index);
    return indexed_holder(index, row);
}

// Up to a batch.
static void fetch_holders(const Index *index, const u32 *rows, u32 count) {
    u64 hashes[BATCH];
    if (!(index->mask >> WORTH_FORESIGHT)) return;
    for (u32 i = 0; i < count; i++)
        hashes[i] = hash_more(0, index_key_of(index, rows + i * index->store->width));
    fetch_groups(index, hashes, count);
}

static bool is_better(const Sieve *sieve, u32 column, u32 handle, u32 other) {
    u32 base = sieve->key->store->bases[column];
    return compare(base, raw_of(base, handle), raw_of(base, other)) == sieve->better[column];
}

// Keep the rows that would change the lattice. Threads do this, so that few candidates are left.
u32 sift(const Sieve *sieve, u32 *rows, u32 count) {
    const Index *index = sieve->key;
    const Table *table = &index->store->table;
    u32 kept = 0, width = table->arity;
    fetch_holders(index, rows, count);
    for (u32 *row = rows; row < rows + count * width; row += width) {
        u32 held = indexed_holder(index, row);
        bool changes = held == NONE;
        for (u32 i = index->width; i < width && !changes; i++)
            changes = is_better(sieve, i, row[i], row_at(table, held)[i]);
        for (u32 i = 0; i < width; i++) rows[kept * width + i] = row[i];
        kept += changes;
    }
    return kept;
}

static u32 live_row(Store *store, const u32 *row) {
    if (!store->table.slots) table_rehash(&store->table, 0);
    u32 found = table_find(&store->table, row);
    return found != NONE && store->table.dead[found] ? NONE : found;
}

static void delete_row(Policy *policy, u32 row) {
    policy->store->table.dead[row] = true, policy->dead++;
}

// Fold the candidate into the row that holds its key. Says whether the candidate is then to be
// added.
static bool join_into(Policy *policy, u32 *row) {
    Store *store = policy->store;
    u32 held = holder(policy->lattice_key, row), keys = policy->lattice_key->width;
    if (held == NONE) return true;
    for (u32 i = keys; i < store->width; i++) {
        workers->arguments[2 * (i - keys)] =
            raw_of(store->bases[i], row_at(&store->table, held)[i]);
        workers->arguments[2 * (i - keys) + 1] = raw_of(store->bases[i], row[i]);
    }
    run_lattice(policy->lattice);
    bool has_changed = false;
    for (u32 i = keys; i < store->width; i++) {
        row[i] = handle_of(store->bases[i], workers->arguments[i - keys]);
        has_changed |= row[i] != row_at(&store->table, held)[i];
    }
    if (has_changed) delete_row(policy, held);
    return has_changed;
}

static void clear_candidates(Policy *policy) {
    Table *table = &policy->candidates->table;
    if (table->count > table->capacity / 8)
        memset(table->slots, 0, ((size_t)table->mask + 1) * sizeof(u32)), table->count = 0;
    else if (table->count) table_close(table), table_open(table, policy->store->width);
    policy->runs.size = 0;
}

static void take_candidates(Policy *policy) {
    Store *store = policy->store, *candidates = policy->candidates;
    u32 before = store->table.count, total = candidates->table.count, *order = NEW(u32, total),
        row[store->width + 1];
    for (u32 i = 0, from = 0; i < LENGTH(Run, policy->runs); i++) {
        Run run = ITEMS(Run, policy->runs)[i];
        if (!policy->choice_count && run.end < total)
            continue;  // only a choice goes clause by clause
        u32 count = 0;
        for (; from < run.end; from++) {
            if (!policy->needs_order || live_row(store, row_at(&candidates->table, from)) == NONE)
                order[count++] = from;
        }
        if (policy->needs_order) sort_by(order, count, sizeof(u32), by_row, candidates);
        for (u32 j = 0; j < count; j++) {
            if (policy->sieve.key && j % AHEAD == 0)
                fetch_holders(policy->sieve.key, row_at(&candidates->table, order[j]),
                              MIN(AHEAD, count - j));
            memcpy(row, row_at(&candidates->table, order[j]), store->width * sizeof(u32));
            bool is_taken = true;
            for (u32 k = 0; k < policy->choice_count && is_taken && !run.is_given; k++)
                is_taken = holder(policy->choices[k], row) == NONE;
            if (policy->is_numbered) row[store->width - 1] = encode(j);
            if (is_taken && (!policy->lattice || join_into(policy, row)))
                table_append(&store->table, row);
        }
    }
    DELETE(order, total);
    clear_candidates(policy);
    store->delta_from = before, store->visible = store->table.count;
}

static void run_joins(u32 first_role, u32 last_role) {
    for (Join *join = stratum.joins, *end = join + stratum.join_count; join < end; join++) {
        if (join->role < first_role || join->role > last_role) continue;
        if (!join->delta || join->delta->delta_from < join->delta->visible) run_join(join);
        if (join + 1 < end && join[1].clause == join->clause) continue;
        for (Policy *policy = policies; policy < policies_end; policy++)
            if (policy->candidates == join->head)
                PUSH(Run, policy->runs) = (Run){join->head->table.count, join->role == GIVEN};
    }
}

static void run_steps(void) {
    for (Policy *policy = policies; policy < policies_end; policy++)
        if (policy->sieve.key)
            index_update(policy->sieve.key), policy->candidates->sieve = &policy->sieve;
    run_joins(STEP, STEP);
    for (Policy *policy = policies; policy < policies_end; policy++)
        policy->candidates->sieve = NULL;
}

static void delete_dominated(bool only_new) {
    run_joins(DOMINATION, DOMINATION);
    for (Policy *policy = policies; policy < policies_end; policy++) {
        for (u32 i = 0; i < policy->candidates->table.count; i++) {
            u32 row = live_row(policy->store, row_at(&policy->candidates->table, i));
            if (row != NONE && (!only_new || row >= policy->store->delta_from))
                delete_row(policy, row);
        }
        clear_candidates(policy);
    }
}

static void sweep_out_dead(Policy *policy) {
    Store *store = policy->store;
    Table *table = &store->table;
    u32 kept = 0, old = 0;
    for (u32 row = 0; row < table->count; row++) {
        if (table->dead[row]) continue;
        memmove(row_at(table, kept++), row_at(table, row), table->arity * sizeof(u32));
        old += row < store->delta_from;
    }
    memset(table->dead, 0, table->count);
    store->visible = table->count = kept, store->delta_from = old, policy->dead = 0;
    if (table->slots) table_rehash(table, kept);
    for (Index *index = store->indexes; index; index = index->next) index_clear(index);
}

// Says whether another round follows.
static bool end_round(void) {
    bool has_added = false, is_full = false;
    for (Policy *policy = policies; policy < policies_end; policy++) take_candidates(policy);
    delete_dominated(true);
    delete_dominated(false);
    for (Policy *policy = policies; policy < policies_end; policy++) {
        Store *store = policy->store;
        if (policy->dead > store->table.capacity / 3 + 64) sweep_out_dead(policy);
        for (u32 row = store->delta_from; row < store->visible && !has_added; row++)
            has_added = !store->table.dead[row];
        is_full |= store->visible - policy->dead >= policy->limit;
    }
    return has_added && !is_full;
}

void run_with_policies(u32 count) {
    policies = NEW(Policy, count), policies_end = policies + count;
    for (Policy *policy = policies; policy < policies_end; policy++) read_policy(policy);
    for (Policy *policy = policies; policy < policies_end; policy++)
        if (policy->lattice) ask(PLAN, (u64[]){policy->lattice->number, 0, 0, 0}, 4);
    run_joins(SEED, GIVEN);
    while (end_round()) SAVE(round_number, round_number + 1), run_steps();
    for (Policy *policy = policies; policy < policies_end; policy++) {
        Table *table = &policy->store->table;
        if (policy->dead) sweep_out_dead(policy);
        table->dead = DELETE(table->dead, table->capacity);
        drop_store(policy->candidates);
        DELETE(policy->sieve.better, policy->store->width);
        DELETE(policy->choices, policy->choice_count), release(&policy->runs);
    }
    DELETE(policies, count);
}
