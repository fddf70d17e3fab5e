/* System calls: the buffers that the kernel reads and writes in them, and those that fail only under
   valgrind. */

#define MAP_STACK 0x20000
#define HUGE_MAPPING (1ULL << 30)

/* Valgrind would give the whole buffer of these, however little of it the kernel took. */
static Bool is_sending(UWord number) {
    return number == __NR_write || number == __NR_pwrite64 || number == __NR_sendto;
}
static Bool is_gathering(UWord number) { return number == __NR_writev || number == __NR_pwritev; }
static Bool defers_reads, maps_stack;

static void emit_kernels(ThreadId thread, UInt role, Addr start, SizeT bytes) {
    if (!is_kept || !is_readable(start, bytes)) return;
    switch_to(thread);
    while (bytes > 0) {
        SizeT piece = VG_MIN(bytes, PIECE_BYTES - start % PIECE_BYTES);
        emit(TAG_ARGUMENT, role);
        emit(TAG_ARGUMENT, piece);
        emit(TAG_ARGUMENT, VG_(get_IP)(thread) - 2); /* The instruction `syscall`. */
        emit(TAG_KERNEL, start);
        start += piece, bytes -= piece;
    }
}

static void on_kernel_read(CorePart part, ThreadId thread, const HChar *what, Addr start, SizeT bytes) {
    if (part == Vg_CoreSysCall && !defers_reads) emit_kernels(thread, ROLE_READ, start, bytes);
}

static void on_kernel_read_text(CorePart part, ThreadId thread, const HChar *what, Addr start) {
    SizeT bytes = 0;
    while (is_readable(start + bytes, 1) && ((const HChar *)start)[bytes++]) {}
    on_kernel_read(part, thread, what, start, bytes);
}

static void on_kernel_write(CorePart part, ThreadId thread, Addr start, SizeT bytes) {
    if (part == Vg_CoreSysCall) emit_kernels(thread, ROLE_WRITE, start, bytes);
}

static void before_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count) {
    defers_reads = is_sending(number) || is_gathering(number);
    maps_stack = number == __NR_mmap && arguments[3] & MAP_STACK;
    if (number == __NR_execve) before_exec(VKI_AT_FDCWD, (const HChar *)arguments[0]);
    if (number == __NR_execveat) before_exec(arguments[0], (const HChar *)arguments[1]);
}

static void after_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result) {
    SizeT done = sr_isError(result) ? 0 : sr_Res(result);
    if (wishes & WISH_REPEATS) replace_random_bytes(number, arguments, done);
    if (number == __NR_execve || number == __NR_execveat) {
        after_failed_exec();
    } else if (number == __NR_mmap && sr_isError(result) && arguments[1] >= HUGE_MAPPING) {
        if (sr_Err(result) == VKI_EINVAL) emit(TAG_NO_ROOM, arguments[1]);
    } else if (is_sending(number)) {
        emit_kernels(thread, ROLE_READ, arguments[1], done);
    } else if (is_gathering(number)) {
        const struct vki_iovec *piece = (const struct vki_iovec *)arguments[1];
        for (; done > 0 && is_readable((Addr)piece, sizeof *piece); piece++) {
            SizeT bytes = VG_MIN(done, piece->iov_len);
            emit_kernels(thread, ROLE_READ, (Addr)piece->iov_base, bytes);
            done -= bytes;
        }
    }
}
