/* Adds the code that writes records to a translation. */

typedef struct {
    IRSB *out;
    IRExpr *start; /* The cursor at the superblock's entry; NULL until it is needed. */
    Int records;
    Addr instruction;
    IRExpr *clock;           /* The count of instructions at its entry; NULL until it is needed. */
    Int instructions, timed; /* Those so far, and how many of them are in the count. */
    IRExpr *frame_left; /* If it ends in a return, the address of the return address. */
} Block;

static IRExpr *word(ULong value) { return IRExpr_Const(IRConst_U64(value)); }
static IRExpr *tag_of(UInt tag) { return IRExpr_Const(IRConst_U32(tag)); }

static IRExpr *bind(Block *block, IRType type, IRExpr *value) {
    IRTemp temporary = newIRTemp(block->out->tyenv, type);
    addStmtToIRSB(block->out, IRStmt_WrTmp(temporary, value));
    return IRExpr_RdTmp(temporary);
}

static IRExpr *load(Block *block, void *variable) {
    return bind(block, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, word((Addr)variable)));
}

static IRExpr *next_record(Block *block, Int offset) {
    IRExpr *distance = word(block->records * sizeof(Record) + offset);
    return bind(block, Ity_I64, IRExpr_Binop(Iop_Add64, block->start, distance));
}

static void add_check_for_room(Block *block) {
    IRExpr *most = load(block, &limit), *place = load(block, &head->cursor);
    IRDirty *call = unsafeIRDirty_0_N(0, "make_room", make_room, mkIRExprVec_0());
    call->guard = bind(block, Ity_I1, IRExpr_Binop(Iop_CmpLT64U, most, place));
    call->mFx = Ifx_Modify, call->mAddr = word((Addr)&head->cursor), call->mSize = sizeof head->cursor;
    addStmtToIRSB(block->out, IRStmt_Dirty(call));
    block->start = load(block, &head->cursor);
}

static void add_record(Block *block, IRExpr *tag, IRExpr *value) {
    if (!block->start) add_check_for_room(block);
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, next_record(block, 0), value));
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, next_record(block, sizeof(ULong)), tag));
    block->records++;
    /* At once, since the next instruction may fault. */
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, word((Addr)&head->cursor), next_record(block, 0)));
    tl_assert(block->records < BLOCK_RECORDS - 1);
}

static IRExpr *get(Block *block, Int offset) {
    return bind(block, Ity_I64, IRExpr_Get(offset, Ity_I64));
}

static void add_register(Block *block, UInt tag, Int offset) {
    add_record(block, tag_of(tag), get(block, offset));
}

/* Gives the access a tag of its own, and tells the recorder what that stands for. */
static void add_access(Block *block, UInt role, IRExpr *address, Int bytes, IRExpr *guard) {
    static UInt next_tag = TAG_FIRST_ACCESS;
    emit(TAG_ARGUMENT, role);
    emit(TAG_ARGUMENT, bytes);
    emit(TAG_DEFINE, block->instruction);
    IRExpr *tag = tag_of(next_tag++);
    if (guard) tag = bind(block, Ity_I32, IRExpr_ITE(guard, tag, tag_of(TAG_SKIP)));
    add_record(block, tag, address);
}

static IRExpr *sum(Block *block, IRExpr *a, IRExpr *b) {
    return bind(block, Ity_I64, IRExpr_Binop(Iop_Add64, a, b));
}

/* Brings the count of instructions up to date. */
static void add_time(Block *block) {
    if (is_sparse || block->timed == block->instructions) return;
    if (!block->clock) block->clock = load(block, &head->instructions);
    IRExpr *now = sum(block, block->clock, word(block->timed = block->instructions));
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, word((Addr)&head->instructions), now));
}

/* Where recording may just have begun or ended. `late` instructions are counted, but have yet to run. */
static void add_clock(Block *block, Int late) {
    if (is_sparse || !(wishes & WISH_CLOCKS)) return;
    add_time(block);
    add_record(block, tag_of(TAG_CLOCK), sum(block, block->clock, word(block->timed - late)));
}
