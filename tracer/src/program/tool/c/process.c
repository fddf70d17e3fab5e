/* How a process joins the recording, and what becomes of that at a fork and an exec. `door.rs` has the
   other side. All descriptors are moved among valgrind's own, which the program cannot see or close. */

static Long log_fd = -1;
static ULong next_fork; /* Names the recorder's state at this process's next fork. */
static volatile UInt *pause_switch;

/* Sends or receives `bytes` together with some descriptors. */
static Bool exchange(Long number, Int fd, void *data, SizeT bytes, Int *fds, Int count) {
    struct {
        struct vki_cmsghdr header;
        Int fds[4];
    } control = {{sizeof control.header + count * sizeof *fds, VKI_SOL_SOCKET, VKI_SCM_RIGHTS}, {0}};
    struct vki_iovec piece = {data, bytes};
    struct vki_msghdr message = {NULL, 0, &piece, 1, &control, control.header.cmsg_len, 0};
    VG_(memcpy)(control.fds, fds, count * sizeof *fds);
    Long done = call(number, fd, (Long)&message, number == __NR_sendmsg ? VKI_MSG_NOSIGNAL : 0, 0, 0);
    VG_(memcpy)(fds, control.fds, count * sizeof *fds);
    return done == (Long)bytes && fds[count - 1] >= 0;
}

typedef struct {
    ULong fork;
    HChar name[NAME_BYTES];
} Hello;

static Hello hello_of(ULong fork, const HChar *path) {
    Hello hello = {fork, {0}};
    const HChar *slash = VG_(strrchr)(path, '/');
    VG_(strncpy)(hello.name, slash ? slash + 1 : path, NAME_BYTES);
    return hello;
}

/* `fork` is 0 for a new program. */
static void join(ULong fork) {
    Hello hello = hello_of(fork, VG_(args_the_exename));
    close_once(&socket_fd), close_once(&lifeline_fd);
    Int pair[2], given[3] = {-1, -1, -1};
    if (call(__NR_socketpair, VKI_AF_UNIX, VKI_SOCK_STREAM, 0, (Long)pair, 0) < 0) {
        let_go();
        return;
    }
    Bool is_sent = exchange(__NR_sendmsg, door_fd, &hello, sizeof hello, pair + 1, 1);
    VG_(close)(pair[1]);
    socket_fd = VG_(safe_fd)(pair[0]);
    ULong welcome[2];
    if (!is_sent || !exchange(__NR_recvmsg, socket_fd, welcome, sizeof welcome, given, 3)) {
        let_go();
        return;
    }
    wishes = welcome[0], next_fork = welcome[1];
    is_kept = (wishes & WISH_RECORDS) != 0;
    lifeline_fd = VG_(safe_fd)(given[0]);
    map_ring(is_kept ? given[1] : -1);
    if (!pause_switch) pause_switch = map_shared(VKI_PAGE_SIZE, given[2]);
    VG_(close)(given[1]), VG_(close)(given[2]);
}

/* Before, since a vfork holds the parent until the child has called exec. */
static void before_fork(ThreadId thread) {
    switch_to(thread);
    emit(TAG_FORK, ++next_fork);
    if (wishes & WISH_CHILDREN) make_room();
}

static void on_being_forked(ThreadId thread) {
    if (wishes & WISH_CHILDREN) join(is_kept ? next_fork : 0);
    else let_go();
    emit_clock();
}

/* Valgrind refuses a program that changes its privileges, and has no tool for one of 32 bits. */
static Bool can_follow(const HChar *path) {
    struct vg_stat found;
    if (sr_isError(VG_(stat)(path, &found)) || !VKI_S_ISREG(found.mode)) return True;
    if (found.mode & (VKI_S_ISUID | VKI_S_ISGID)) return False;
    if (call(__NR_getxattr, (Long)path, (Long) "security.capability", 0, 0, 0) >= 0) return False;
    UChar start[5] = {0};
    Long fd = call(__NR_open, (Long)path, VKI_O_RDONLY, 0, 0, 0);
    if (fd < 0) return False;
    VG_(read)(fd, start, sizeof start);
    VG_(close)(fd);
    return VG_(memcmp)(start, "\177ELF\1", sizeof start) != 0;
}

/* Lets `fd` survive an exec, or not, and puts its number into the `option` of the next valgrind. */
static void pass_on(const HChar *option, Long fd, HChar *text, Bool survives) {
    call(__NR_fcntl, fd, VKI_F_SETFD, survives ? 0 : VKI_FD_CLOEXEC, 0, 0);
    VG_(sprintf)(text, "%s%lld", option, fd);
    for (Word i = 0; i < VG_(sizeXA)(VG_(args_for_valgrind)); i++) {
        HChar **argument = VG_(indexXA)(VG_(args_for_valgrind), i);
        if (VG_(strncmp)(*argument, option, VG_(strlen)(option)) == 0) *argument = text;
    }
}

static void prepare_exec(Bool is_followed) {
    static HChar texts[3][40];
    pass_on("--door-fd=", door_fd, texts[0], is_followed);
    pass_on("--log-fd=", log_fd, texts[1], is_followed);
    pass_on("--hide-fd=", log_fd, texts[2], is_followed);
    VG_(clo_trace_children) = is_followed;
}

static void before_exec(Int folder_fd, const HChar *name) {
    static HChar path[VKI_PATH_MAX + 32];
    if (door_fd < 0) return;
    SizeT length = 0;
    while (length < VKI_PATH_MAX && is_readable((Addr)name + length, 1) && name[length]) length++;
    SizeT start = 0;
    if (folder_fd != VKI_AT_FDCWD && (length == 0 || name[0] != '/'))
        start = VG_(sprintf)(path, length ? "/proc/self/fd/%d/" : "/proc/self/fd/%d", folder_fd);
    VG_(memcpy)(path + start, name, length);
    path[start + length] = 0;
    Bool is_followed = can_follow(path);
    prepare_exec(is_followed);
    /* A hello without a socket tells of a program that runs untraced. */
    Hello farewell = hello_of(0, path);
    if (!is_followed) call(__NR_sendto, door_fd, (Long)&farewell, sizeof farewell, VKI_MSG_NOSIGNAL, 0);
    emit(TAG_END, is_followed ? END_IN_EXEC : END_WELL);
}

static void after_failed_exec(void) {
    if (door_fd >= 0) prepare_exec(False);
    emit(TAG_END, END_NOT_YET);
}
