/* What valgrind tells of: mappings, threads, processes and the requests of aram.h. */

#define REQUEST 0x41520000 /* As in aram.h. */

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
