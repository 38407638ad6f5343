type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be'

// UTF-32 comes first: its little-endian mark starts with that of UTF-16.
const MARKS: readonly (readonly [Encoding, readonly number[]])[] = [
  ['utf-32le', [0xff, 0xfe, 0, 0]],
  ['utf-32be', [0, 0, 0xfe, 0xff]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
  ['utf-8', [0xef, 0xbb, 0xbf]],
]

/** The encoding that a file's first bytes mark, or that the zero halves of its ASCII betray. */
export function detectEncoding(start: Uint8Array): Encoding {
  const marked = MARKS.find(([, mark]) => mark.every((byte, i) => start[i] === byte))
  if (marked) return marked[0]
  const sample = start.subarray(0, 512)
  const zeros = [0, 0]
  sample.forEach((byte, i) => (zeros[i & 1] += byte === 0 ? 1 : 0))
  if (zeros[1] > sample.length / 4 && zeros[1] > 4 * zeros[0]) return 'utf-16le'
  if (zeros[0] > sample.length / 4 && zeros[0] > 4 * zeros[1]) return 'utf-16be'
  return 'utf-8'
}

/**
 * The text of a small file as an editor or a shell saved it, without its byte-order mark or a
 * closing Ctrl-Z. Bytes that are not valid UTF-8 become U+FFFD: code pages are never guessed.
 */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes)
  const text = encoding.startsWith('utf-32')
    ? decodeUtf32(bytes, encoding === 'utf-32le')
    : new TextDecoder(encoding).decode(bytes)
  return text.slice(0, text.endsWith('\x1a') ? -1 : undefined).replace(/^\uFEFF+/, '')
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let text = ''
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const code = view.getUint32(at, littleEndian)
    text += String.fromCodePoint(code <= 0x10ffff ? code : 0xfffd)
  }
  return text
}
