/* The ring of buffers that is shared with the recorder. */

#define BLOCK_RECORDS 2048 /* More than one superblock can write. */
#define RING_BYTES (HEAD_BYTES + BUFFERS * BUFFER_RECORDS * sizeof(Record))

typedef struct __attribute__((packed)) {
    ULong value;
    UInt tag;
} Record;

/* The start of the shared memory. From it the recorder learns what a process that was killed, or has
   called exec, had yet to send. Translations hold its address, so it never moves. */
static struct Head {
    Record *cursor, *ring;
    ULong instructions;
} *head;

static Long door_fd = -1, socket_fd = -1, lifeline_fd = -1;
static ULong wishes; /* The recorder's, as WISH_ bits. */
static Record *ring, *buffer, *limit;
static ULong buffers_sent, buffers_returned;
static OSet *watched; /* The addresses of the functions whose entry is reported. */
static Bool is_kept;  /* Whether anybody reads the records. */

static void start_buffer(Record *start) {
    head->cursor = buffer = start;
    limit = start + BUFFER_RECORDS - BLOCK_RECORDS;
}

/* Puts the ring into the file `memory_fd` or, given -1, where nobody reads it. */
static void map_ring(Int memory_fd) {
    const UInt access = VKI_PROT_READ | VKI_PROT_WRITE;
    ULong instructions = head ? head->instructions : 0;
    if (head) {
        UInt kind = memory_fd < 0 ? VKI_MAP_PRIVATE | VKI_MAP_ANONYMOUS : VKI_MAP_SHARED;
        Long mapped = call(__NR_mmap, (Long)head, RING_BYTES, access, kind | VKI_MAP_FIXED, memory_fd);
        tl_assert(mapped == (Long)head);
    } else if (memory_fd >= 0) {
        head = map_shared(RING_BYTES, memory_fd);
    } else {
        return;
    }
    head->instructions = instructions;
    buffers_sent = buffers_returned = 0;
    start_buffer(head->ring = ring = (Record *)((Addr)head + HEAD_BYTES));
}

/* Goes on as if there were no recorder. */
static void let_go(void) {
    close_once(&socket_fd), close_once(&lifeline_fd), close_once(&door_fd);
    is_kept = VG_(clo_trace_children) = False;
    wishes = 0;
    map_ring(-1);
}

/* Hands the buffer over, and waits until the recorder holds no more than `most_held`. */
static Bool send_buffer(ULong most_held) {
    ULong word = head->cursor - buffer;
    if (call(__NR_sendto, socket_fd, (Long)&word, sizeof word, VKI_MSG_NOSIGNAL, 0) != sizeof word) return False;
    start_buffer(ring + ++buffers_sent % BUFFERS * BUFFER_RECORDS);
    while (buffers_sent - buffers_returned > most_held) {
        if (VG_(read)(socket_fd, &word, sizeof word) != sizeof word) return False;
        if (word == 0) buffers_returned++;
        else if (!VG_(OSetWord_Contains)(watched, word)) VG_(OSetWord_Insert)(watched, word);
    }
    return True;
}

static void flush(ULong most_held) {
    if (is_kept && !send_buffer(most_held)) let_go();
    if (head && !is_kept) start_buffer(buffer);
}

static void make_room(void) { flush(BUFFERS - 1); }

static void emit(UInt tag, ULong value) {
    if (!is_kept) return;
    if (head->cursor > limit) make_room();
    *head->cursor = (Record){value, tag};
    __asm__ volatile("" ::: "memory");
    head->cursor++;
}

static void emit_clock(void) {
    if (is_kept) emit(TAG_CLOCK, head->instructions);
}

/* Up to a NUL, `most` bytes or, for the program's own text, the end of what it can read. A hash
   stands for what is beyond TEXT_BYTES. */
static void emit_text(const HChar *text, ULong most, Bool is_programs) {
    ULong length = 0, hash = 0;
    for (; length < most; length++) {
        if (is_programs && !is_readable((Addr)text + length, 1)) break;
        if (text[length] == 0) break;
        if (length < TEXT_BYTES) emit(TAG_TEXT, (UChar)text[length]);
        else hash = (hash + (UChar)text[length]) * 0x9e3779b97f4a7c15;
    }
    for (UInt digit = 0; length > TEXT_BYTES && digit < HASH_DIGITS; digit++, hash <<= 4)
        emit(TAG_TEXT, 'a' + (hash >> 60));
}

static ThreadId running;

static void switch_to(ThreadId thread) {
    if (thread == running) return;
    emit(TAG_SWITCH, running = thread);
    emit_clock();
}
