/* What valgrind tells of: mappings, threads and the program's requests. */

#define REQUEST 0x41520000           /* As in aram.h. */
#define CALLGRIND_REQUEST 0x43540000 /* As in callgrind.h, where 4 starts and 5 stops. */
/* After so many pauses, translating all code anew costs more than it saves. */
#define MOST_DISCARDS 16

static void on_map(Addr start, SizeT bytes, Bool reads, Bool writes, Bool runs, ULong info) {
    const NSegment *segment = VG_(am_find_nsegment)(start);
    const HChar *file = segment && segment->kind == SkFileC ? VG_(am_get_filename)(segment) : NULL;
    if (file) emit_text(file, TEXT_BYTES, False);
    emit(TAG_ARGUMENT, bytes);
    emit(TAG_ARGUMENT, file ? segment->offset + (start - segment->start) : 0);
    emit(TAG_ARGUMENT, runs ? USE_CODE : maps_stack ? USE_STACK : USE_DATA);
    emit(TAG_MAP, start);
    /* The recorder answers with the functions to watch in this code. */
    if (file && runs) flush(0);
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

static void on_break(Addr start, SizeT bytes, ThreadId thread) { on_map(start, bytes, True, True, False, 0); }

static Bool is_paused;
static Bool is_sparse; /* Whether translations record only what it takes to follow the heap. */

static void follow_pause_switch(void) {
    static Int discards;
    if (!(wishes & WISH_PAUSES) || is_paused == (*pause_switch != 0)) return;
    emit(TAG_PAUSED, is_paused = !is_paused);
    emit_clock();
    if (is_sparse == (is_paused && discards < MOST_DISCARDS)) return;
    is_sparse = !is_sparse, discards++;
    VG_(discard_translations)(VKI_PAGE_SIZE, ~0ULL - 2 * VKI_PAGE_SIZE, "aram");
}

static void on_run(ThreadId thread, ULong blocks) {
    switch_to(thread);
    follow_pause_switch();
}

static void on_thread_create(ThreadId parent, ThreadId child) {
    emit(TAG_ARGUMENT, parent);
    emit(TAG_THREAD, child);
}

static void on_thread_start(ThreadId thread) {
    static Bool has_begun;
    if (!has_begun && (wishes & WISH_REPEATS)) start_repeatably(thread);
    has_begun = True, running = VG_INVALID_THREADID;
    switch_to(thread);
    emit(TAG_ARGUMENT, VG_(thread_get_stack_max)(thread));
    emit(TAG_ARGUMENT, VG_(thread_get_stack_size)(thread));
    emit(TAG_STACK, VG_(get_SP)(thread));
}

static void on_thread_exit(ThreadId thread) {
    switch_to(thread);
    emit(TAG_EXIT, 0);
}

/* The arguments are in registers, so that a request adds no access to the trace. */
static Bool on_request(ThreadId thread, UWord *request, UWord *result) {
    Bool starts = request[0] == REQUEST + REQUEST_START || request[0] == CALLGRIND_REQUEST + 4;
    Bool stops = request[0] == REQUEST + REQUEST_STOP || request[0] == CALLGRIND_REQUEST + 5;
    if ((starts || stops) && (wishes & WISH_PAUSES)) {
        *pause_switch = stops;
        follow_pause_switch();
        return False;
    }
    if (starts || stops || request[0] == CALLGRIND_REQUEST + 2) emit(TAG_UNHEEDED, starts || stops);
    if (starts || stops || request[0] >> 16 != REQUEST >> 16) return False;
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
    if (is_readable((Addr)answer, 8)) emit(TAG_ANSWER, *answer);
}
