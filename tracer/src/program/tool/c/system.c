/* What the tool needs of the kernel, and of valgrind's core beyond its public headers. */

extern Bool VG_(clo_trace_children);
extern Bool VG_(extend_stack)(ThreadId thread, Addr to);
extern Int VG_(safe_fd)(Int fd);
extern SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT bytes, UInt prot, Int fd, Off64T at);
extern void VG_(discard_translations)(Addr start, ULong bytes, const HChar *who);

/* The linker puts this in place of the core's reader of debug information. The recorder reads the
   symbols instead; that reader is slow, and gives up on the output of newer compilers. */
ULong __wrap_vgPlain_di_notify_mmap(void) { return 0; }

#define REGISTER(name) offsetof(VexGuestAMD64State, guest_##name)
#define SHADOW(name) (sizeof(VexGuestAMD64State) + REGISTER(name))

/* A system call whose sixth argument is 0. An error is negative. */
static Long call(Long number, Long a, Long b, Long c, Long d, Long e) {
    register Long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = 0;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

static void *map_shared(SizeT bytes, Int fd) {
    SysRes mapped = VG_(am_shared_mmap_file_float_valgrind)(bytes, VKI_PROT_READ | VKI_PROT_WRITE, fd, 0);
    tl_assert(!sr_isError(mapped));
    return (void *)sr_Res(mapped);
}

static void close_once(Long *fd) {
    if (*fd >= 0) VG_(close)(*fd);
    *fd = -1;
}

static Bool is_readable(Addr start, SizeT bytes) {
    return VG_(am_is_valid_for_client)(start, bytes, VKI_PROT_READ);
}

static ULong value_of(ThreadId thread, PtrdiffT offset) {
    ULong value;
    VG_(get_shadow_regs_area)(thread, (UChar *)&value, 0, offset, sizeof value);
    return value;
}
