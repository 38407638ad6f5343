// Inflates a deflate stream piece by piece, and finds places from which that can start again.
import { constants, createInflateRaw, inflateRawSync } from 'node:zlib'

/** How far back deflate may refer. */
const WINDOW_BYTES = 32 * 1024
/** A guess at a block's start counts only if it gives at least this much of the right output. */
const MIN_MATCH_BYTES = 1024

/** The start of a block, within the last input and the last output. */
export interface BlockStart {
  readonly inputAt: number
  readonly outputAt: number
  /** The output before it, which an inflater needs to start there. */
  readonly window: Buffer
}

export class Inflater {
  readonly #stream
  #parts: Buffer[] = []
  #fed = 0
  #input: Uint8Array = new Uint8Array()
  #output = Buffer.alloc(0)
  /** The output before the last. */
  #window: Buffer

  /** With a `window`, the input begins at that block. */
  constructor(window: Buffer = Buffer.alloc(0)) {
    this.#window = window
    this.#stream = createInflateRaw({ chunkSize: 256 * 1024, ...withDictionary(window) })
    this.#stream.on('data', (part: Buffer) => this.#parts.push(part))
  }

  /** All the output that this input completes. What follows the stream's end is ignored. */
  async inflate(input: Uint8Array): Promise<Buffer> {
    const stream = this.#stream
    if (stream.bytesWritten < this.#fed) return Buffer.alloc(0)
    this.#fed += input.length
    await new Promise<void>((resolve, reject) => {
      stream.once('error', reject)
      stream.write(input, (error) => {
        if (error) return
        stream.off('error', reject)
        resolve()
      })
    })
    while (stream.read() !== null);
    this.#window = windowAfter(this.#window, this.#output)
    this.#input = input
    return (this.#output = Buffer.concat(this.#parts.splice(0)))
  }

  /**
   * A block that starts on a whole byte of the last input, as one in eight does. zlib does not tell
   * Node where blocks start, so each likely place is tried, and must give the same output.
   */
  findBlock(): BlockStart | undefined {
    const [input, output] = [this.#input, this.#output]
    for (let inputAt = 0; inputAt < input.length; inputAt++) {
      if (!mayStartBlock(input, inputAt)) continue
      const rest = input.subarray(inputAt)
      // The length of the output does not depend on what the window holds.
      const length = inflated(rest, Buffer.alloc(WINDOW_BYTES), output.length)?.length ?? 0
      if (length < MIN_MATCH_BYTES) continue
      const outputAt = output.length - length
      const window = windowAfter(this.#window, output.subarray(0, outputAt))
      const isSame = inflated(rest, window, length)?.equals(output.subarray(outputAt))
      if (isSame) return { inputAt, outputAt, window }
    }
    return undefined
  }

  close(): void {
    this.#stream.destroy()
  }
}

const withDictionary = (window: Buffer) => (window.length > 0 ? { dictionary: window } : {})

const windowAfter = (window: Buffer, output: Buffer): Buffer =>
  Buffer.concat([window, output.subarray(-WINDOW_BYTES)]).subarray(-WINDOW_BYTES)

function inflated(input: Uint8Array, window: Buffer, maxOutputLength: number): Buffer | undefined {
  try {
    const finishFlush = constants.Z_SYNC_FLUSH
    return inflateRawSync(input, { ...withDictionary(window), finishFlush, maxOutputLength })
  } catch {
    return undefined
  }
}

/** Whether these bytes read as the header of a block that has its own codes and is not the last. */
function mayStartBlock(input: Uint8Array, at: number): boolean {
  if ((input[at] & 0b111) !== 0b100) return false
  const bits = (from: number, count: number) => {
    const byte = at + (from >> 3)
    return ((input[byte] | (input[byte + 1] << 8)) >> (from & 7)) & ((1 << count) - 1)
  }
  // The header lists the lengths of a Huffman code, which must use up its space exactly.
  let space = 0
  for (let i = 0, count = bits(13, 4) + 4; i < count; i++) {
    const length = bits(17 + 3 * i, 3)
    if (length > 0) space += 128 >> length
  }
  return space === 128
}
