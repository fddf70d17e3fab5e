/* Makes one run like the next: the same stack pointer at the start, and the same random bytes. */

#define AUXILIARY_RANDOM 25 /* AT_RANDOM: the address of sixteen bytes. */
/* The stack starts so far below the top of the arguments and the environment, or a multiple of that. */
#define STACK_STEP (256 << 10)

static ULong random_state;

/* Steele, Lea and Flood's SplitMix64. */
static ULong next_random(void) {
    ULong bits = random_state += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

static void fill_with_random(Addr start, SizeT bytes) {
    if (!VG_(am_is_valid_for_client)(start, bytes, VKI_PROT_WRITE)) return;
    while (bytes--) *(UChar *)start++ = next_random();
}

static void advance_seed(ThreadId thread) { next_random(); }
static void branch_seed(ThreadId thread) { random_state = next_random(); }

/* Copies the lists of arguments, variables and auxiliary values down. Their texts stay where they are. */
static void start_repeatably(ThreadId thread) {
    ULong *lists = (ULong *)VG_(get_SP)(thread), *end = lists + 1 + lists[0] + 1;
    while (*end++) {}
    for (; end[0] != 0; end += 2)
        if (end[0] == AUXILIARY_RANDOM) fill_with_random(end[1], 16);
    SizeT bytes = (Addr)(end + 2) - (Addr)lists;
    Addr start = VG_(thread_get_stack_max)(thread) + 1 - STACK_STEP;
    while (start + bytes > (Addr)lists) start -= STACK_STEP;
    Bool has_grown = VG_(extend_stack)(thread, start - VKI_PAGE_SIZE);
    tl_assert(has_grown);
    VG_(memcpy)((void *)start, lists, bytes);
    VG_(set_shadow_regs_area)(thread, 0, REGISTER(RSP), sizeof start, (UChar *)&start);
    VG_(atfork)(advance_seed, NULL, branch_seed);
}

/* /dev/random is device 1:8, and /dev/urandom 1:9. */
static Bool is_random_device(Int fd) {
    struct vg_stat found;
    return VG_(fstat)(fd, &found) == 0 && VKI_S_ISCHR(found.mode) && (found.rdev | 1) == 0x109;
}

static void replace_random_bytes(UInt call_number, const UWord *arguments, SizeT done) {
    if (call_number == __NR_getrandom) fill_with_random(arguments[0], done);
    if ((call_number == __NR_read || call_number == __NR_pread64) && is_random_device(arguments[0]))
        fill_with_random(arguments[1], done);
}

/* As valgrind's helpers for rdrand and rdseed answer: 32 bits, and above them the flag of success. */
static ULong fixed_rdrand(void) { return 1ULL << 32 | (UInt)next_random(); }

static void replace_random_instruction(IRStmt *statement) {
    IRCallee **helper = statement->tag == Ist_Dirty ? &statement->Ist.Dirty.details->cee : NULL;
    if (helper && (VG_(strstr)((*helper)->name, "RDRAND") || VG_(strstr)((*helper)->name, "RDSEED")))
        *helper = mkIRCallee(0, "fixed_rdrand", fixed_rdrand);
}
