/* The instructions that valgrind says too little about, read from their bytes. */

typedef enum { ORDINARY, STREAMING, STRING, FENCE, BIT_TEST_OF_REGISTERS } Sort;

static Sort sort_of(Addr instruction, UInt length) {
    const UChar *next = (const UChar *)instruction, *end = next + length;
    Bool repeats = False;
    /* Prefixes of size, repetition and segment, and REX. */
    for (; next < end && (VG_(strchr)("\x66\x67\xf2\xf3\x2e\x3e\x64\x65", *next ? *next : 1) || *next >> 4 == 4); next++)
        repeats |= *next == 0xf2 || *next == 0xf3;
    if (next == end) return ORDINARY;
    /* movs and stos. */
    if (repeats && ((*next | 1) == 0xa5 || (*next | 1) == 0xab)) return STRING;
    /* The escape 0F, which a VEX prefix may stand for. */
    if (end - next < 3 || !(*next == 0x0f || *next == 0xc5 || (*next == 0xc4 && (next[1] & 31) == 1))) return ORDINARY;
    next += *next == 0x0f ? 1 : *next == 0xc5 ? 2 : 3;
    if (end - next < 2) return ORDINARY;
    switch (*next) {
    case 0x2b: case 0xc3: case 0xe7: case 0xf7: /* movntps and movntpd, movnti, movntdq, maskmovdqu. */
        return STREAMING;
    case 0xa3: case 0xab: case 0xb3: case 0xbb: /* bt, bts, btr, btc. Valgrind takes them through the stack. */
        return next[1] >> 6 == 3 ? BIT_TEST_OF_REGISTERS : ORDINARY;
    case 0xae: /* mfence and sfence. */
        return next[1] >= 0xf0 ? FENCE : ORDINARY;
    }
    return ORDINARY;
}

/* Valgrind rounds the address of a clflush to 256 bytes, and knows neither clflushopt nor clwb, so
   they are decoded here. If the instruction is one of them, this records it and returns its length. */
static Int add_flush(Block *block) {
    const UChar *start = (const UChar *)block->instruction, *next = start;
    if (!VG_(am_is_valid_for_client)(block->instruction, 1, VKI_PROT_EXEC)) return 0;
    Bool is_thread_local = False, is_newer = False;
    for (; next < start + 4 && (*next == 0x64 || *next == 0x66 || *next == 0x3e); next++)
        is_thread_local |= *next == 0x64, is_newer |= *next == 0x66;
    UInt rex = *next >> 4 == 4 ? *next++ : 0;
    if (*next++ != 0x0f || *next++ != 0xae) return 0;
    UInt mode = *next >> 6, operation = *next >> 3 & 7, base = *next++ & 7;
    if (mode == 3 || (operation != 7 && (operation != 6 || !is_newer))) return 0;

    IRExpr *address = is_thread_local ? get(block, REGISTER(FS_CONST)) : word(0);
    Bool is_relative = mode == 0 && base == 5;
    if (base == 4) {
        UInt scale = *next >> 6, index = (*next >> 3 & 7) | (rex & 2) << 2;
        base = *next++ & 7;
        for (UInt times = index == 4 ? 0 : 1 << scale; times > 0; times--)
            address = sum(block, address, get(block, REGISTER(RAX) + 8 * index));
    }
    Bool has_base = mode != 0 || base != 5;
    if (has_base) address = sum(block, address, get(block, REGISTER(RAX) + 8 * (base | (rex & 1) << 3)));
    Int offset = 0, offset_bytes = mode == 1 ? 1 : mode == 2 || !has_base ? 4 : 0;
    VG_(memcpy)(&offset, next, offset_bytes);
    next += offset_bytes;
    Long distance = (mode == 1 ? (Char)offset : offset) + (is_relative ? (Long)next : 0);
    if (is_kept) add_record(block, tag_of(TAG_FLUSH), sum(block, address, word(distance)));
    return next - start;
}
