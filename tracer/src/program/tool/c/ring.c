/* The ring of buffers that is shared with the recorder. */

#define BLOCK_RECORDS 2048 /* More than one superblock can write. */

typedef struct __attribute__((packed)) {
    ULong value;
    UInt tag;
} Record;

static Long memory_fd = -1, socket_fd = -1, log_fd = -1;
static Record *ring, *buffer, *cursor, *limit;
static ULong buffers_sent, buffers_returned;
static OSet *watched; /* The addresses of the functions whose entry is reported. */

static void start_buffer(Record *start) {
    cursor = buffer = start;
    limit = start + BUFFER_RECORDS - BLOCK_RECORDS;
}

/* Hands the buffer over, and waits until the recorder holds no more than `most_held`. */
static void send_buffer(ULong most_held) {
    ULong word = cursor - buffer;
    if (socket_fd < 0) {
        start_buffer(buffer);
        return;
    }
    if (VG_(write)(socket_fd, &word, sizeof word) != sizeof word) VG_(exit)(1);
    for (buffers_sent++; buffers_sent - buffers_returned > most_held;) {
        if (VG_(read)(socket_fd, &word, sizeof word) != sizeof word) VG_(exit)(1);
        if (word == 0) buffers_returned++;
        else if (!VG_(OSetWord_Contains)(watched, word)) VG_(OSetWord_Insert)(watched, word);
    }
    start_buffer(ring + buffers_sent % BUFFERS * BUFFER_RECORDS);
}

static void make_room(void) { send_buffer(BUFFERS - 1); }

static void emit(UInt tag, ULong value) {
    if (cursor > limit) make_room();
    *cursor++ = (Record){value, tag};
}
