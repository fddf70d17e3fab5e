/* Goes through a translation, and has each access, call and return recorded. */

/* That of the instruction's stores, or ROLE_RETURN. Calls and returns are the only instructions with a
   hint about the stack, and a return has no store. */
static UInt role_of(const IRSB *in, Int mark, Sort sort) {
    Bool stores = False;
    for (Int i = mark + 1; i < in->stmts_used && in->stmts[i]->tag != Ist_IMark; i++) {
        stores |= in->stmts[i]->tag == Ist_Store;
        if (in->stmts[i]->tag == Ist_AbiHint) return stores ? ROLE_CALL : ROLE_RETURN;
    }
    return sort == STREAMING ? ROLE_STREAM : sort == STRING ? ROLE_STRING : ROLE_WRITE;
}

static void add_accesses(Block *block, const IRStmt *statement, UInt role) {
    const IRTypeEnv *types = block->out->tyenv;
    if (statement->tag == Ist_WrTmp && statement->Ist.WrTmp.data->tag == Iex_Load) {
        const IRExpr *data = statement->Ist.WrTmp.data;
        add_access(block, role == ROLE_RETURN ? role : ROLE_READ, data->Iex.Load.addr,
                   sizeofIRType(data->Iex.Load.ty), NULL);
        if (role == ROLE_RETURN) block->frame_left = data->Iex.Load.addr;
    } else if (statement->tag == Ist_Store) {
        add_access(block, role, statement->Ist.Store.addr,
                   sizeofIRType(typeOfIRExpr(types, statement->Ist.Store.data)), NULL);
    } else if (statement->tag == Ist_LoadG) {
        const IRLoadG *masked = statement->Ist.LoadG.details;
        IRType widened, loaded;
        typeOfIRLoadGOp(masked->cvt, &widened, &loaded);
        add_access(block, ROLE_READ, masked->addr, sizeofIRType(loaded), masked->guard);
    } else if (statement->tag == Ist_StoreG) {
        const IRStoreG *masked = statement->Ist.StoreG.details;
        Int bytes = sizeofIRType(typeOfIRExpr(types, masked->data));
        add_access(block, ROLE_WRITE, masked->addr, bytes, masked->guard);
    } else if (statement->tag == Ist_CAS) {
        const IRCAS *atomic = statement->Ist.CAS.details;
        Int bytes = sizeofIRType(typeOfIRExpr(types, atomic->dataLo)) * (atomic->dataHi ? 2 : 1);
        add_access(block, ROLE_READ, atomic->addr, bytes, NULL);
        add_access(block, ROLE_WRITE, atomic->addr, bytes, NULL);
    } else if (statement->tag == Ist_Dirty && statement->Ist.Dirty.details->mFx != Ifx_None) {
        /* Whatever its guard, as lackey and Cachegrind count it. */
        const IRDirty *call = statement->Ist.Dirty.details;
        if (call->mFx != Ifx_Write) add_access(block, ROLE_READ, call->mAddr, call->mSize, NULL);
        if (call->mFx != Ifx_Read) add_access(block, ROLE_WRITE, call->mAddr, call->mSize, NULL);
    }
}

static void add_entry(Block *block) {
    add_register(block, TAG_ARGUMENT, REGISTER(RSP));
    add_register(block, TAG_ARGUMENT, REGISTER(RDI));
    add_register(block, TAG_ARGUMENT, REGISTER(RSI));
    add_register(block, TAG_ARGUMENT, REGISTER(RDX));
    add_register(block, TAG_ARGUMENT, REGISTER(RCX));
    add_record(block, tag_of(TAG_ENTER), word(block->instruction));
    add_clock(block, 1);
    if (VG_(OSetWord_Contains)(watched, block->instruction | ANSWERS)) {
        addStmtToIRSB(block->out, IRStmt_Put(SHADOW(RSP), get(block, REGISTER(RSP))));
        addStmtToIRSB(block->out, IRStmt_Put(SHADOW(RDI), get(block, REGISTER(RDI))));
    }
}

static void add_end(Block *block, const IRSB *in) {
    /* An exception or a longjmp leaves frames by a computed jump. */
    Bool jumps = in->jumpkind == Ijk_Boring && in->next->tag != Iex_Const;
    if (jumps) add_register(block, TAG_JUMP, REGISTER(RSP));
    if (block->frame_left) add_register(block, TAG_RESULT, REGISTER(RAX));
    if (jumps || block->frame_left) add_clock(block, 0);
    add_time(block);
    if (!block->frame_left) return;
    IRExpr *awaited = get(block, SHADOW(RSP)), *answer = get(block, SHADOW(RDI));
    IRDirty *call = unsafeIRDirty_0_N(0, "on_answer", on_answer, mkIRExprVec_1(answer));
    call->guard = bind(block, Ity_I1, IRExpr_Binop(Iop_CmpEQ64, awaited, block->frame_left));
    addStmtToIRSB(block->out, IRStmt_Dirty(call));
}

/* Valgrind keeps loads whose value is unused only if it is told to keep every write of a register.
   Now that those loads are recorded, this drops each write that is overwritten before anything can
   see it. An access can, since it may fault. */
static void drop_unseen_writes(IRSB *block) {
    Bool overwritten[sizeof(VexGuestAMD64State)] = {False};
    for (Int i = block->stmts_used - 1; i >= 0; i--) {
        const IRStmt *statement = block->stmts[i];
        const IRExpr *data = statement->tag == Ist_WrTmp ? statement->Ist.WrTmp.data : NULL;
        if (statement->tag == Ist_Put) {
            Int bytes = sizeofIRType(typeOfIRExpr(block->tyenv, statement->Ist.Put.data));
            Bool is_seen = False;
            for (Int at = statement->Ist.Put.offset; bytes-- > 0; at++) {
                is_seen |= at >= (Int)sizeof overwritten || !overwritten[at];
                if (at < (Int)sizeof overwritten) overwritten[at] = True;
            }
            if (!is_seen) block->stmts[i] = IRStmt_NoOp();
        } else if (data ? data->tag == Iex_Get || data->tag == Iex_GetI || data->tag == Iex_Load
                        : statement->tag != Ist_IMark && statement->tag != Ist_NoOp) {
            if (data && data->tag == Iex_Get && data->Iex.Get.offset < (Int)sizeof overwritten)
                VG_(memset)(overwritten + data->Iex.Get.offset, False, sizeofIRType(data->Iex.Get.ty));
            else VG_(memset)(overwritten, False, sizeof overwritten);
        }
    }
}

static IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout,
                        const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word,
                        IRType host_word) {
    Block block = {.out = deepCopyIRSBExceptStmts(in)};
    UInt role = ROLE_WRITE;
    Bool is_recorded = False;
    for (Int i = 0; i < in->stmts_used; i++) {
        IRStmt *statement = in->stmts[i];
        if (is_kept && statement->tag == Ist_Exit) add_time(&block);
        if (wishes & WISH_REPEATS) replace_random_instruction(statement);
        addStmtToIRSB(block.out, statement);
        if (statement->tag == Ist_IMark) {
            block.instruction = statement->Ist.IMark.addr;
            if (!is_kept) continue;
            block.instructions++;
            Sort sort = sort_of(block.instruction, statement->Ist.IMark.len);
            role = role_of(in, i, sort);
            is_recorded = role == ROLE_CALL || role == ROLE_RETURN || (!is_sparse && sort != BIT_TEST_OF_REGISTERS);
            if (VG_(OSetWord_Contains)(watched, block.instruction | ONLY_ENTRY))
                add_access(&block, ROLE_ENTRY, get(&block, REGISTER(RSP)), 1, NULL);
            if (VG_(OSetWord_Contains)(watched, block.instruction)) add_entry(&block);
            if (sort == FENCE) add_record(&block, tag_of(TAG_FENCE), word(0));
        } else if (is_recorded) {
            /* After the access, so that one that faults is not recorded. */
            add_accesses(&block, statement, role);
        }
    }
    if (is_kept) add_end(&block, in);
    /* Each of them ends a superblock. */
    Int flush_bytes = in->jumpkind == Ijk_InvalICache || in->jumpkind == Ijk_NoDecode ? add_flush(&block) : 0;
    if (flush_bytes) block.out->jumpkind = Ijk_Boring, block.out->next = word(block.instruction + flush_bytes);
    drop_unseen_writes(block.out);
    return block.out;
}
