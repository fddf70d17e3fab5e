/* Marks for a C or C++ program that runs under `aram record -- PROGRAM`. Anywhere else
   they do nothing, in a few instructions. Nothing needs to be linked.

     ARAM_PHASE_BEGIN(name)             Begins a phase. Phases nest, and hold for all threads.
     ARAM_PHASE_END()                   Ends the innermost phase.
     ARAM_ARRAY(pointer, bytes, name)   Names these bytes until they are freed or named again.
     ARAM_WRITE_BACK(pointer, bytes)    Has the simulated caches write these bytes back.
     ARAM_START(), ARAM_STOP()          Start and pause a recording that was made with --paused.

   A name is a C string. This file is under the MIT or the Apache 2.0 licence, at your choice. */

#ifndef ARAM_H
#define ARAM_H

#if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__) && !defined(__ILP32__)

/* These instructions change nothing, but valgrind takes them as a request. All that varies is in
   registers, so that a mark adds no access to the trace. */
#define ARAM_REQUEST_(kind, name, pointer, bytes)                                                  \
    do {                                                                                           \
        static const unsigned long aram_block_[6] = {0x41520000 + (kind), 0, 0, 0, 0, 0};          \
        __asm__ __volatile__(                                                                      \
            "{mov %4, %%r8|mov r8, %4}\n\t"                                                        \
            ".byte 0x48,0xc1,0xc7,3, 0x48,0xc1,0xc7,13, 0x48,0xc1,0xc7,61, 0x48,0xc1,0xc7,51\n\t"  \
            ".byte 0x48,0x87,0xdb"                                                                 \
            :                                                                                      \
            : "a"(&aram_block_[0]), "D"(ARAM_CAST_(const char *, name)), "S"(~0UL),                \
              "c"(ARAM_CAST_(const volatile void *, pointer)),                                     \
              "r"(ARAM_CAST_(unsigned long, bytes))                                                \
            : "rdx", "r8", "cc", "memory");                                                        \
    } while (0)

#ifdef __cplusplus
#define ARAM_CAST_(type, value) static_cast<type>(value)
#else
#define ARAM_CAST_(type, value) ((type)(value))
#endif

#else

#define ARAM_REQUEST_(kind, name, pointer, bytes) ((void)(name), (void)(pointer), (void)(bytes))

#endif

#define ARAM_PHASE_BEGIN(name) ARAM_REQUEST_(0, name, "", 0)
#define ARAM_PHASE_END() ARAM_REQUEST_(1, "", "", 0)
#define ARAM_ARRAY(pointer, bytes, name) ARAM_REQUEST_(2, name, pointer, bytes)
#define ARAM_WRITE_BACK(pointer, bytes) ARAM_REQUEST_(3, "", pointer, bytes)
#define ARAM_START() ARAM_REQUEST_(4, "", "", 0)
#define ARAM_STOP() ARAM_REQUEST_(5, "", "", 0)

#endif
