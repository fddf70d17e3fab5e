/* A valgrind tool that writes a program's data accesses, and what is needed to name them, into
   memory shared with the recorder. `record.rs` lists the records, and gives
   the macros of their tags and sizes to the compiler. For x86-64 Linux. */

#include "pub_tool_basics.h"

#include "libvex_guest_amd64.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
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

/* One translation unit, so that all is static. Each file uses only those before it. */
#include "ring.c"
#include "events.c"
#include "block.c"
#include "decode.c"
#include "instrument.c"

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
