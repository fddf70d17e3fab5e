/* A valgrind tool that writes a program's data accesses, and what is needed to name them, into
   memory shared with the recorder. `record.rs` lists the records, and gives
   the macros of their tags and sizes to the compiler. For x86-64 Linux. */

#include "pub_tool_basics.h"

#include "libvex_guest_amd64.h"
#include "pub_tool_aspacemgr.h"
#include "pub_tool_xarray.h"
#include "pub_tool_clientstate.h"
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

/* One translation unit, so that all is static. Each file builds on those before it. */
#include "system.c"
#include "ring.c"
#include "process.c"
#include "repeat.c"
#include "kernel.c"
#include "events.c"
#include "block.c"
#include "decode.c"
#include "instrument.c"

static Bool take_option(const HChar *option) {
    return VG_INT_CLO(option, "--door-fd", door_fd) || VG_INT_CLO(option, "--hide-fd", log_fd);
}

static void print_nothing(void) {}

static void start(void) {
    door_fd = VG_(safe_fd)(door_fd);
    log_fd = VG_(safe_fd)(log_fd);
    watched = VG_(OSetWord_Create)(VG_(malloc), "aram.watched", VG_(free));
    VG_(atfork)(before_fork, NULL, on_being_forked);
    join(0);
    is_sparse = (wishes & WISH_PAUSES) && *pause_switch;
    emit(TAG_PAUSED, is_paused = is_sparse);
}

static void finish(Int status) { emit(TAG_END, END_WELL); }

static void describe(void) {
    VG_(details_name)("aram");
    VG_(details_description)("a recorder of data accesses");
    VG_(details_copyright_author)("");
    VG_(details_bug_reports_to)("the aram project");
    VG_(details_avg_translation_sizeB)(400);
    VG_(basic_tool_funcs)(start, instrument, finish);
    VG_(needs_command_line_options)(take_option, print_nothing, print_nothing);
    VG_(needs_syscall_wrapper)(before_system_call, after_system_call);
    VG_(track_pre_mem_read)(on_kernel_read);
    VG_(track_pre_mem_read_asciiz)(on_kernel_read_text);
    VG_(track_post_mem_write)(on_kernel_write);
    VG_(needs_client_requests)(on_request);
    VG_(track_new_mem_startup)(on_startup_map);
    VG_(track_new_mem_mmap)(on_map);
    VG_(track_die_mem_munmap)(on_unmap);
    VG_(track_new_mem_brk)(on_break);
    VG_(track_die_mem_brk)(on_unmap);
    VG_(track_pre_thread_ll_exit)(on_thread_exit);
    VG_(track_copy_mem_remap)(on_remap);
    VG_(track_start_client_code)(on_run);
    VG_(track_pre_thread_ll_create)(on_thread_create);
    VG_(track_pre_thread_first_insn)(on_thread_start);
}

VG_DETERMINE_INTERFACE_VERSION(describe)
