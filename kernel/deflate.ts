// Deflate (RFC 1951), built for speed: one probe for each match, and dynamic Huffman blocks.

const LITERAL_CODES: usize = 286
const DISTANCE_CODES: usize = 30
const LENGTH_CODES: usize = 19
const END_OF_BLOCK: usize = 256
const WINDOW: usize = 32768
const MAX_MATCH: usize = 258
// In hex and in addresses, shorter matches are chance, and cost more bits than they save.
const MIN_MATCH: usize = 8
const BLOCK_BYTES: usize = 128 * 1024
const HASH_BITS: u64 = 13

// Each is a u32 for each symbol: first those of literals and lengths, then those of distances.
const COUNTS = memory.data(4 * 320)
// A symbol's code in the low half, and its length in the high half.
const CODES = memory.data(4 * 320)
const DISTANCES: usize = 4 * 288
// The same for the symbols that spell the lengths of those codes.
const LENGTH_COUNTS = memory.data(4 * 19)
const LENGTH_CODES_AT = memory.data(4 * 19)
const LENGTH_ORDER = memory.data<u8>([
  16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
])

let out: usize = 0
let bits: u64 = 0
let bitCount: u64 = 0

/** Up to 56 bits. */
function put(value: u64, count: u64): void {
  bits |= value << bitCount
  bitCount += count
  store<u64>(out, bits)
  out += <usize>(bitCount >> 3)
  bits >>= bitCount & 56
  bitCount &= 7
}

function putSymbol(codes: usize, symbol: usize): void {
  put(load<u16>(codes + 4 * symbol), load<u16>(codes + 4 * symbol, 2))
}

function tally(counts: usize, symbol: usize): void {
  store<u32>(counts + 4 * symbol, load<u32>(counts + 4 * symbol) + 1)
}

// The nodes of a Huffman tree: the leaves by ascending weight, and then the rest as they are made.
const SYMBOLS = memory.data(2 * 288)
const WEIGHTS = memory.data(4 * 2 * 288)
// First a node's parent, and later its depth.
const LINKS = memory.data(2 * 2 * 288)
const NEXT_CODES = memory.data(4 * 17)

function weightOf(node: usize): u32 {
  return load<u32>(4 * node, WEIGHTS)
}

/** Builds the tree of symbols that weigh at least `least`. Returns its depth. */
function buildTree(counts: usize, leaves: usize, least: u32): usize {
  for (let n: usize = 0; n < leaves; n++) {
    const count = load<u32>(counts + 4 * <usize>load<u16>(2 * n, SYMBOLS))
    store<u32>(4 * n, max<u32>(count, least), WEIGHTS)
  }
  const root: usize = 2 * leaves - 2
  for (let made = leaves, leaf: usize = 0, inner = leaves; made <= root; made++) {
    let weight: u32 = 0
    for (let i = 0; i < 2; i++) {
      const isLeaf = leaf < leaves && (inner == made || weightOf(leaf) <= weightOf(inner))
      const node = isLeaf ? leaf++ : inner++
      weight += weightOf(node)
      store<u16>(2 * node, made, LINKS)
    }
    store<u32>(4 * made, weight, WEIGHTS)
  }
  let deepest: usize = 0
  store<u16>(2 * root, 0, LINKS)
  for (let node = root; node-- > 0;) {
    const depth = <usize>load<u16>(2 * <usize>load<u16>(2 * node, LINKS), LINKS) + 1
    store<u16>(2 * node, depth, LINKS)
    deepest = max<usize>(deepest, depth)
  }
  return deepest
}

/** Makes the canonical codes, none longer than `limit`, for symbols with these counts. */
function buildCodes(counts: usize, symbols: usize, limit: usize, codes: usize): void {
  let leaves: usize = 0
  for (let symbol: usize = 0; symbol < symbols; symbol++) {
    const count = load<u32>(counts + 4 * symbol)
    // A code needs two symbols, so the last ones stand in where there are fewer.
    if (count == 0 && leaves + symbols - symbol > 2) continue
    let at = leaves++
    for (; at > 0 && weightOf(at - 1) > count; at--) {
      store<u32>(4 * at, weightOf(at - 1), WEIGHTS)
      store<u16>(2 * at, load<u16>(2 * (at - 1), SYMBOLS), SYMBOLS)
    }
    store<u32>(4 * at, count, WEIGHTS)
    store<u16>(2 * at, symbol, SYMBOLS)
  }
  // Raising the lightest weights flattens a tree that is too deep.
  for (let least: u32 = 1; buildTree(counts, leaves, least) > limit;) least *= 2

  memory.fill(codes, 0, 4 * symbols)
  memory.fill(NEXT_CODES, 0, 4 * 17)
  for (let n: usize = 0; n < leaves; n++) {
    const length = <usize>load<u16>(2 * n, LINKS)
    store<u16>(codes + 4 * <usize>load<u16>(2 * n, SYMBOLS), length, 2)
    tally(NEXT_CODES, length + 1)
  }
  for (let at: usize = 8; at <= 4 * 16; at += 4) {
    store<u32>(at, (load<u32>(at - 4, NEXT_CODES) + load<u32>(at, NEXT_CODES)) << 1, NEXT_CODES)
  }
  for (let symbol: usize = 0; symbol < symbols; symbol++) {
    const length = <usize>load<u16>(codes + 4 * symbol, 2)
    if (length == 0) continue
    let reversed: u32 = 0
    for (let code = load<u32>(4 * length, NEXT_CODES), i: usize = 0; i < length; i++, code >>= 1) {
      reversed = (reversed << 1) | (code & 1)
    }
    tally(NEXT_CODES, length)
    store<u16>(codes + 4 * symbol, reversed)
  }
}

function codeLength(n: usize): usize {
  return load<u16>(4 * (n < LITERAL_CODES ? n : n + 2), CODES + 2)
}

/** Counts, or writes, the symbols that spell the lengths of all codes. */
function spellLengths(isCounting: bool): void {
  for (let n: usize = 0; n < LITERAL_CODES + DISTANCE_CODES;) {
    let zeros: usize = 0
    while (zeros < 138 && n + zeros < LITERAL_CODES + DISTANCE_CODES && codeLength(n + zeros) == 0)
      zeros++
    const symbol: usize = zeros > 10 ? 18 : zeros > 2 ? 17 : codeLength(n)
    n += zeros > 2 ? zeros : 1
    if (isCounting) {
      tally(LENGTH_COUNTS, symbol)
      continue
    }
    putSymbol(LENGTH_CODES_AT, symbol)
    if (symbol == 18) put(zeros - 11, 7)
    if (symbol == 17) put(zeros - 3, 3)
  }
}

function putBlockHeader(isLast: bool): void {
  buildCodes(COUNTS, LITERAL_CODES, 14, CODES)
  buildCodes(COUNTS + DISTANCES, DISTANCE_CODES, 15, CODES + DISTANCES)
  memory.fill(LENGTH_COUNTS, 0, 4 * LENGTH_CODES)
  spellLengths(true)
  buildCodes(LENGTH_COUNTS, LENGTH_CODES, 7, LENGTH_CODES_AT)
  put(isLast ? 5 : 4, 3)
  put(LITERAL_CODES - 257, 5)
  put(DISTANCE_CODES - 1, 5)
  put(LENGTH_CODES - 4, 4)
  for (let i: usize = 0; i < LENGTH_CODES; i++) {
    put(load<u16>(4 * <usize>load<u8>(i, LENGTH_ORDER), LENGTH_CODES_AT + 2), 3)
  }
  spellLengths(false)
}

// Lengths and distances are spelt alike: a symbol for their size and top bits, then the other bits.
function extraBits(value: usize, topBits: usize): usize {
  return max<usize>(32 - clz<u32>(<u32>value), topBits + 1) - topBits - 1
}

function symbolOf(value: usize, topBits: usize): usize {
  const extra = extraBits(value, topBits)
  return (extra << topBits) + (value >> extra)
}

function putValue(codes: usize, value: usize, topBits: usize): void {
  const extra = extraBits(value, topBits)
  putSymbol(codes, symbolOf(value, topBits))
  put(value & (((<usize>1) << extra) - 1), extra)
}

function countLiterals(from: usize, end: usize): void {
  for (; from < end; from++) tally(COUNTS, load<u8>(from))
}

// Four codes of 14 bits fit one write.
function putLiterals(from: usize, end: usize): void {
  for (; from + 4 <= end; from += 4) {
    const a: usize = 4 * <usize>load<u8>(from)
    const b: usize = 4 * <usize>load<u8>(from, 1)
    const c: usize = 4 * <usize>load<u8>(from, 2)
    const d: usize = 4 * <usize>load<u8>(from, 3)
    const first = <u32>load<u16>(a, CODES + 2)
    const third = <u32>load<u16>(c, CODES + 2)
    const low = (<u32>load<u16>(a, CODES)) | ((<u32>load<u16>(b, CODES)) << first)
    const high = (<u32>load<u16>(c, CODES)) | ((<u32>load<u16>(d, CODES)) << third)
    const half = first + load<u16>(b, CODES + 2)
    put((<u64>low) | ((<u64>high) << half), half + third + load<u16>(d, CODES + 2))
  }
  for (; from < end; from++) putSymbol(CODES, load<u8>(from))
}

// Where some eight bytes were last seen, by their hash.
const SEEN = memory.data(4 << 13)
// The matches of a block, each as: u32 address, u16 length - 3, u16 distance - 1.
const MATCHES = memory.data(128 * 1024 + 8)

/** Lists the matches in `from..end`, which may reach back to `start`. Returns where the list ends. */
function findMatches(start: usize, from: usize, end: usize): usize {
  let list = MATCHES
  // After each 32 misses in a row, the search takes longer steps.
  for (let at = from, misses: usize = 32; at + MIN_MATCH <= end;) {
    const word = load<u64>(at)
    const slot = SEEN + 4 * <usize>((word * 0x9e3779b97f4a7c15) >> (64 - HASH_BITS))
    const earlier = load<usize>(slot)
    store<usize>(slot, at)
    if (earlier < start || at - earlier > WINDOW || load<u64>(earlier) != word) {
      at += misses++ >> 5
      continue
    }
    const distance = at - earlier
    let last = at + MIN_MATCH
    while (
      at > from &&
      at - distance > start &&
      last - at < 64 &&
      load<u8>(at - 1) == load<u8>(at - 1 - distance)
    )
      at--
    // The longest match has a symbol of its own, which is not worth a special case.
    const limit = min<usize>(end, at + MAX_MATCH - 1)
    while (last + 8 <= limit && load<u64>(last) == load<u64>(last - distance)) last += 8
    while (last < limit && load<u8>(last) == load<u8>(last - distance)) last++
    store<usize>(list, at)
    store<u16>(list, last - at - 3, 4)
    store<u16>(list, distance - 1, 6)
    list += 8
    from = at = last
    misses = 32
  }
  return list
}

/**
 * Compresses `length` bytes, and returns where its output ends. That needs room for `length` and an
 * eighth, plus 512 bytes. Without `seeksMatches`, it only codes the bytes by their frequency.
 */
export function deflate(to: usize, start: usize, length: usize, seeksMatches: bool): usize {
  out = to
  bits = bitCount = 0
  // So the output depends on the input alone.
  if (seeksMatches) memory.fill(SEEN, 0, 4 << 13)
  let end = start
  do {
    const from = end
    end = min<usize>(from + BLOCK_BYTES, start + length)
    const listEnd = seeksMatches ? findMatches(start, from, end) : MATCHES
    memory.fill(COUNTS, 0, 4 * 320)
    let at = from
    for (let match = MATCHES; match < listEnd; match += 8) {
      countLiterals(at, load<usize>(match))
      tally(COUNTS, 257 + symbolOf(load<u16>(match, 4), 2))
      tally(COUNTS + DISTANCES, symbolOf(load<u16>(match, 6), 1))
      at = load<usize>(match) + load<u16>(match, 4) + 3
    }
    countLiterals(at, end)
    tally(COUNTS, END_OF_BLOCK)

    putBlockHeader(end == start + length)
    at = from
    for (let match = MATCHES; match < listEnd; match += 8) {
      putLiterals(at, load<usize>(match))
      putValue(CODES + 4 * 257, load<u16>(match, 4), 2)
      putValue(CODES + DISTANCES, load<u16>(match, 6), 1)
      at = load<usize>(match) + load<u16>(match, 4) + 3
    }
    putLiterals(at, end)
    putSymbol(CODES, END_OF_BLOCK)
  } while (end < start + length)
  put(0, 7)
  return out
}
