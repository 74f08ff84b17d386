// rules: pointsto
// expect: PointsTo(give.p, "(unknown)"), Escapes(given), Escapes(visible), !Escapes(hidden)
// expect: !PointsTo(get.p, "(unknown)")
static int given, hidden;
int visible;

static int get(int *p) { return *p; }
void give(int **p) { *p = &given; visible = get(&hidden); }
