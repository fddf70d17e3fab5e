/* A valgrind tool that writes a program's data accesses, and what is needed to name them, into
   memory shared with the recorder. `record.rs` lists the records, and gives
   the macros of their tags and sizes to the compiler. For x86-64 Linux. */

#include "pub_tool_basics.h"

#include "libvex_guest_amd64.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_options.h"
#include "pub_tool_oset.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vkiscnums.h"

/* In valgrind's core, but not in its public headers. */
extern Int VG_(safe_fd)(Int fd);
extern SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT bytes, UInt prot, Int fd, Off64T at);

/* The linker puts this in place of the core's reader of debug information. The recorder reads the
   symbols instead; that reader is slow, and gives up on the output of newer compilers. */
ULong __wrap_vgPlain_di_notify_mmap(void) { return 0; }

#define REGISTER(name) offsetof(VexGuestAMD64State, guest_##name)
#define SHADOW(name) (sizeof(VexGuestAMD64State) + REGISTER(name))
#define REQUEST 0x41520000 /* As in aram.h. */
#define BLOCK_RECORDS 2048 /* More than one superblock can write. */

typedef struct __attribute__((packed)) {
    ULong value;
    UInt tag;
} Record;

/* ---- The ring of buffers ---- */

static Long memory_fd = -1, socket_fd = -1, log_fd = -1;
static Record *ring, *buffer, *cursor, *limit;
static ULong buffers_sent, buffers_returned;
static OSet *watched; /* The addresses of the functions whose entry is reported. */

static void start_buffer(Record *start) {
    cursor = buffer = start;
    limit = start + BUFFER_RECORDS - BLOCK_RECORDS;
}

/* Hands the buffer over, and waits until the recorder holds no more than `most_held`. */
static void send_buffer(ULong most_held) {
    ULong word = cursor - buffer;
    if (socket_fd < 0) {
        start_buffer(buffer);
        return;
    }
    if (VG_(write)(socket_fd, &word, sizeof word) != sizeof word) VG_(exit)(1);
    for (buffers_sent++; buffers_sent - buffers_returned > most_held;) {
        if (VG_(read)(socket_fd, &word, sizeof word) != sizeof word) VG_(exit)(1);
        if (word == 0) buffers_returned++;
        else if (!VG_(OSetWord_Contains)(watched, word)) VG_(OSetWord_Insert)(watched, word);
    }
    start_buffer(ring + buffers_sent % BUFFERS * BUFFER_RECORDS);
}

static void make_room(void) { send_buffer(BUFFERS - 1); }

static void emit(UInt tag, ULong value) {
    if (cursor > limit) make_room();
    *cursor++ = (Record){value, tag};
}

/* Nothing of the tool outlives an exec. */
static void on_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count) {
    if (number != __NR_execve && number != __NR_execveat) return;
    emit(TAG_SKIP, 0);
    make_room();
}

static void after_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes r) {}

static void on_fork(ThreadId thread) { emit(TAG_FORK, 0); }

/* A child is not traced: it writes to a buffer that nobody reads. */
static void on_being_forked(ThreadId thread) {
    if (socket_fd < 0) return;
    VG_(close)(socket_fd);
    socket_fd = -1;
    start_buffer(VG_(malloc)("aram.unread", BUFFER_RECORDS * sizeof(Record)));
}

/* ---- Events ---- */

/* Up to a NUL, `most` bytes or, for the program's own text, the end of what it can read. */
static void emit_text(const HChar *text, ULong most, Bool is_programs) {
    for (ULong i = 0; i < most && i < TEXT_BYTES; i++) {
        if (is_programs && !VG_(am_is_valid_for_client)((Addr)text + i, 1, VKI_PROT_READ)) break;
        if (text[i] == 0) break;
        emit(TAG_TEXT, (UChar)text[i]);
    }
}

static void on_map(Addr start, SizeT bytes, Bool reads, Bool writes, Bool runs, ULong info) {
    const NSegment *segment = VG_(am_find_nsegment)(start);
    const HChar *file = segment && segment->kind == SkFileC ? VG_(am_get_filename)(segment) : NULL;
    if (file) emit_text(file, TEXT_BYTES, False);
    emit(TAG_ARGUMENT, bytes);
    emit(TAG_ARGUMENT, file ? segment->offset + (start - segment->start) : 0);
    emit(TAG_ARGUMENT, runs);
    emit(TAG_MAP, start);
    /* The recorder answers with the functions to watch in this code. */
    if (file && runs) send_buffer(0);
}

static void on_startup_map(Addr start, SizeT bytes, Bool reads, Bool writes, Bool runs, ULong info) {
    const NSegment *segment = VG_(am_find_nsegment)(start);
    /* A page of the tool itself is lent to the program. */
    if (segment && segment->kind == SkFileC && segment->ino != VG_(am_find_nsegment)((Addr)emit)->ino)
        on_map(start, bytes, reads, writes, runs, info);
}

static void on_unmap(Addr start, SizeT bytes) {
    emit(TAG_ARGUMENT, bytes);
    emit(TAG_UNMAP, start);
}

static void on_remap(Addr from, Addr to, SizeT bytes) { on_map(to, bytes, True, True, False, 0); }

static ThreadId running;

static void on_run(ThreadId thread, ULong blocks) {
    if (thread != running) emit(TAG_SWITCH, running = thread);
}

static void on_thread_create(ThreadId parent, ThreadId child) {
    emit(TAG_ARGUMENT, parent);
    emit(TAG_THREAD, child);
}

static void on_thread_start(ThreadId thread) {
    emit(TAG_SWITCH, running = thread);
    emit(TAG_ARGUMENT, VG_(thread_get_stack_max)(thread));
    emit(TAG_ARGUMENT, VG_(thread_get_stack_size)(thread));
    emit(TAG_STACK, VG_(get_SP)(thread));
}

static ULong value_of(ThreadId thread, PtrdiffT offset) {
    ULong value;
    VG_(get_shadow_regs_area)(thread, (UChar *)&value, 0, offset, sizeof value);
    return value;
}

/* The arguments are in registers, so that a request adds no access to the trace. */
static Bool on_request(ThreadId thread, UWord *request, UWord *result) {
    if (request[0] >> 16 != REQUEST >> 16) return False;
    emit_text((HChar *)value_of(thread, REGISTER(RDI)), value_of(thread, REGISTER(RSI)), True);
    emit(TAG_ARGUMENT, value_of(thread, REGISTER(R8)));
    emit(TAG_ARGUMENT, value_of(thread, REGISTER(RCX)));
    emit(TAG_REQUEST, request[0] - REQUEST);
    *result = 0;
    return True;
}

/* Called as a function returns that answers through its first argument, like posix_memalign. */
static void on_answer(const ULong *answer) {
    ULong no_frame = 0;
    VG_(set_shadow_regs_area)(VG_(get_running_tid)(), 1, REGISTER(RSP), 8, (UChar *)&no_frame);
    if (VG_(am_is_valid_for_client)((Addr)answer, 8, VKI_PROT_READ)) emit(TAG_ANSWER, *answer);
}

/* ---- Instrumentation ---- */

typedef struct {
    IRSB *out;
    IRExpr *start; /* The cursor at the superblock's entry; NULL until it is needed. */
    Int records;
    Addr instruction;
    IRExpr *frame_left; /* If it ends in a return, the address of the return address. */
} Block;

static IRExpr *word(ULong value) { return IRExpr_Const(IRConst_U64(value)); }
static IRExpr *tag_of(UInt tag) { return IRExpr_Const(IRConst_U32(tag)); }

static IRExpr *bind(Block *block, IRType type, IRExpr *value) {
    IRTemp temporary = newIRTemp(block->out->tyenv, type);
    addStmtToIRSB(block->out, IRStmt_WrTmp(temporary, value));
    return IRExpr_RdTmp(temporary);
}

static IRExpr *load(Block *block, Record **variable) {
    return bind(block, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, word((Addr)variable)));
}

static IRExpr *next_record(Block *block, Int offset) {
    IRExpr *distance = word(block->records * sizeof(Record) + offset);
    return bind(block, Ity_I64, IRExpr_Binop(Iop_Add64, block->start, distance));
}

static void add_check_for_room(Block *block) {
    IRExpr *most = load(block, &limit), *place = load(block, &cursor);
    IRDirty *call = unsafeIRDirty_0_N(0, "make_room", make_room, mkIRExprVec_0());
    call->guard = bind(block, Ity_I1, IRExpr_Binop(Iop_CmpLT64U, most, place));
    call->mFx = Ifx_Modify, call->mAddr = word((Addr)&cursor), call->mSize = sizeof cursor;
    addStmtToIRSB(block->out, IRStmt_Dirty(call));
    block->start = load(block, &cursor);
}

static void add_record(Block *block, IRExpr *tag, IRExpr *value) {
    if (!block->start) add_check_for_room(block);
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, next_record(block, 0), value));
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, next_record(block, sizeof(ULong)), tag));
    block->records++;
    /* At once, since the next instruction may fault. */
    addStmtToIRSB(block->out, IRStmt_Store(Iend_LE, word((Addr)&cursor), next_record(block, 0)));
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

/* Calls and returns are the only instructions with a hint about the stack. A return has no store. */
static UInt stack_role(const IRSB *in, Int mark) {
    Bool stores = False;
    for (Int i = mark + 1; i < in->stmts_used && in->stmts[i]->tag != Ist_IMark; i++) {
        stores |= in->stmts[i]->tag == Ist_Store;
        if (in->stmts[i]->tag == Ist_AbiHint) return stores ? ROLE_CALL : ROLE_RETURN;
    }
    return ROLE_READ;
}

static void add_accesses(Block *block, const IRStmt *statement, UInt role) {
    const IRTypeEnv *types = block->out->tyenv;
    if (statement->tag == Ist_WrTmp && statement->Ist.WrTmp.data->tag == Iex_Load) {
        const IRExpr *data = statement->Ist.WrTmp.data;
        add_access(block, role == ROLE_RETURN ? role : ROLE_READ, data->Iex.Load.addr,
                   sizeofIRType(data->Iex.Load.ty), NULL);
        if (role == ROLE_RETURN) block->frame_left = data->Iex.Load.addr;
    } else if (statement->tag == Ist_Store) {
        add_access(block, role == ROLE_CALL ? role : ROLE_WRITE, statement->Ist.Store.addr,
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

static IRExpr *sum(Block *block, IRExpr *a, IRExpr *b) {
    return bind(block, Ity_I64, IRExpr_Binop(Iop_Add64, a, b));
}

/* Valgrind rounds the address of a clflush to 256 bytes, and knows neither clflushopt nor clwb, so
   they are decoded here. If the instruction is one of them, this records it and returns its length. */
static Int add_flush(Block *block) {
    const UChar *start = (const UChar *)block->instruction, *next = start;
    if (!VG_(am_is_valid_for_client)(block->instruction, 1, VKI_PROT_EXEC)) return 0;
    Bool is_thread_local = False, is_newer = False;
    for (; next < start + 4 && (*next == 0x64 || *next == 0x66 || *next == 0x3e); next++)
        is_thread_local |= *next == 0x64, is_newer |= *next == 0x66;
    UInt rex = *next >> 4 == 4 ? *next++ : 0;
    if (*next++ != 0x0f || *next++ != 0xae) return 0;
    UInt mode = *next >> 6, operation = *next >> 3 & 7, base = *next++ & 7;
    if (mode == 3 || (operation != 7 && (operation != 6 || !is_newer))) return 0;

    IRExpr *address = is_thread_local ? get(block, REGISTER(FS_CONST)) : word(0);
    Bool is_relative = mode == 0 && base == 5;
    if (base == 4) {
        UInt scale = *next >> 6, index = (*next >> 3 & 7) | (rex & 2) << 2;
        base = *next++ & 7;
        for (UInt times = index == 4 ? 0 : 1 << scale; times > 0; times--)
            address = sum(block, address, get(block, REGISTER(RAX) + 8 * index));
    }
    Bool has_base = mode != 0 || base != 5;
    if (has_base) address = sum(block, address, get(block, REGISTER(RAX) + 8 * (base | (rex & 1) << 3)));
    Int offset = 0, offset_bytes = mode == 1 ? 1 : mode == 2 || !has_base ? 4 : 0;
    VG_(memcpy)(&offset, next, offset_bytes);
    next += offset_bytes;
    Long distance = (mode == 1 ? (Char)offset : offset) + (is_relative ? (Long)next : 0);
    add_record(block, tag_of(TAG_FLUSH), sum(block, address, word(distance)));
    return next - start;
}

static void add_entry(Block *block) {
    add_register(block, TAG_ARGUMENT, REGISTER(RSP));
    add_register(block, TAG_ARGUMENT, REGISTER(RDI));
    add_register(block, TAG_ARGUMENT, REGISTER(RSI));
    add_register(block, TAG_ARGUMENT, REGISTER(RDX));
    add_register(block, TAG_ARGUMENT, REGISTER(RCX));
    add_record(block, tag_of(TAG_ENTER), word(block->instruction));
    if (VG_(OSetWord_Contains)(watched, block->instruction | ANSWERS)) {
        addStmtToIRSB(block->out, IRStmt_Put(SHADOW(RSP), get(block, REGISTER(RSP))));
        addStmtToIRSB(block->out, IRStmt_Put(SHADOW(RDI), get(block, REGISTER(RDI))));
    }
}

static void add_end(Block *block, const IRSB *in) {
    /* An exception or a longjmp leaves frames by a computed jump. */
    if (in->jumpkind == Ijk_Boring && in->next->tag != Iex_Const)
        add_register(block, TAG_JUMP, REGISTER(RSP));
    if (block->frame_left) add_register(block, TAG_RESULT, REGISTER(RAX));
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
    UInt role = ROLE_READ;
    for (Int i = 0; i < in->stmts_used; i++) {
        IRStmt *statement = in->stmts[i];
        addStmtToIRSB(block.out, statement);
        if (statement->tag == Ist_IMark) {
            block.instruction = statement->Ist.IMark.addr;
            role = stack_role(in, i);
            if (VG_(OSetWord_Contains)(watched, block.instruction | ONLY_ENTRY))
                add_access(&block, ROLE_ENTRY, get(&block, REGISTER(RSP)), 1, NULL);
            if (VG_(OSetWord_Contains)(watched, block.instruction)) add_entry(&block);
        } else if (block.instruction) {
            /* After the access, so that one that faults is not recorded. */
            add_accesses(&block, statement, role);
        }
    }
    add_end(&block, in);
    /* Each of them ends a superblock. */
    Int flush_bytes = in->jumpkind == Ijk_InvalICache || in->jumpkind == Ijk_NoDecode ? add_flush(&block) : 0;
    if (flush_bytes) block.out->jumpkind = Ijk_Boring, block.out->next = word(block.instruction + flush_bytes);
    drop_unseen_writes(block.out);
    return block.out;
}

/* ---- Start and end ---- */

static Bool take_option(const HChar *option) {
    return VG_INT_CLO(option, "--memory-fd", memory_fd) ||
           VG_INT_CLO(option, "--socket-fd", socket_fd) || VG_INT_CLO(option, "--close-fd", log_fd);
}

static void print_nothing(void) {}

static void start(void) {
    SysRes mapped = VG_(am_shared_mmap_file_float_valgrind)(
        BUFFERS * BUFFER_RECORDS * sizeof(Record), VKI_PROT_READ | VKI_PROT_WRITE, memory_fd, 0);
    tl_assert(!sr_isError(mapped));
    start_buffer(ring = (Record *)sr_Res(mapped));
    /* The program finds only the descriptors that it would have without us. */
    VG_(close)(memory_fd);
    VG_(close)(log_fd);
    socket_fd = VG_(safe_fd)(socket_fd);
    watched = VG_(OSetWord_Create)(VG_(malloc), "aram.watched", VG_(free));
    VG_(atfork)(NULL, on_fork, on_being_forked);
}

static void finish(Int status) {
    emit(TAG_END, 0);
    make_room();
}

static void describe(void) {
    VG_(details_name)("aram");
    VG_(details_description)("a recorder of data accesses");
    VG_(details_copyright_author)("");
    VG_(details_bug_reports_to)("the aram project");
    VG_(details_avg_translation_sizeB)(400);
    VG_(basic_tool_funcs)(start, instrument, finish);
    VG_(needs_command_line_options)(take_option, print_nothing, print_nothing);
    VG_(needs_syscall_wrapper)(on_system_call, after_system_call);
    VG_(needs_client_requests)(on_request);
    VG_(track_new_mem_startup)(on_startup_map);
    VG_(track_new_mem_mmap)(on_map);
    VG_(track_die_mem_munmap)(on_unmap);
    VG_(track_copy_mem_remap)(on_remap);
    VG_(track_start_client_code)(on_run);
    VG_(track_pre_thread_ll_create)(on_thread_create);
    VG_(track_pre_thread_first_insn)(on_thread_start);
}

VG_DETERMINE_INTERFACE_VERSION(describe)
