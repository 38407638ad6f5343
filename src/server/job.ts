import { NotYet, withoutWaiting } from '../base/waiting.js'
import { release } from '../bytes/sink.js'
import { tooBusy } from '../rpc/errors.js'
import type { Limits } from './limits.js'

const SLICE_MS = 2
/** Text becomes bytes early: strings that outlive a turn pile up in the old generation. */
const CHUNK_CHARACTERS = 32 * 1024
// Each download that a job does not wait for makes it start again. Past either of these, it waits.
const MAX_STARTS = 100
const MAX_REPEATED_MS = 1000

/** A reply's text: usually one string. */
export type Chunks = readonly (string | Buffer)[]

/** Notes how far a reply has got. */
export const MARK = Symbol('mark')
/** Takes back what has been added to a reply since its last `MARK`. */
export const REWIND = Symbol('rewind')

type Piece = string | typeof MARK | typeof REWIND
export type Pieces = Generator<Piece, void, undefined>

export interface Task {
  readonly requestBytes: number
  /** Begins the reply, which has a piece for each step. It may be begun more than once. */
  start(): Pieces
  /** The reply in its place, if it cannot be made. */
  failure(error: unknown): string
  /** Calls `onRead` once the reply has left this process. */
  send(chunks: Chunks, onRead: () => void): void
}

/** A reply in the making. It is sent only once it is whole. */
export class Job {
  /** How much of `bytes` the scheduler has counted. */
  heldBytes = 0
  /** The time spent on it, over all its starts. */
  workMs = 0
  /** Whether it waits for a download, or for a place among the large replies. */
  isWaiting = false
  #pieces: Pieces | undefined
  #starts = 0
  readonly #chunks: Buffer[] = []
  #chunkBytes = 0
  /** What follows the chunks. */
  #text = ''
  #mark = { chunks: 0, chunkBytes: 0, text: '' }

  constructor(
    readonly task: Task,
    private readonly limits: Limits,
  ) {}

  get bytes(): number {
    return this.#chunkBytes + this.#text.length
  }

  get isLarge(): boolean {
    return this.#chunks.length > 0
  }

  /** Works for one slice of time, and hands over the reply if that made it whole. */
  advance(): Chunks | NotYet | undefined {
    const mayStartAgain = this.#starts < MAX_STARTS && this.workMs < MAX_REPEATED_MS
    const start = performance.now()
    const work = () => this.#workUntil(start + SLICE_MS)
    const outcome = mayStartAgain ? withoutWaiting(work) : work()
    if (outcome === true) return [...this.#chunks.splice(0), this.#text]
    const { workMs } = this.limits
    if ((this.workMs += performance.now() - start) > workMs) {
      throw tooBusy(`The request took over ${workMs / 1000} s of work. Ask for less.`)
    }
    return outcome instanceof NotYet ? outcome : undefined
  }

  /** Drops the work so far. */
  reset(): void {
    this.#pieces?.return()
    this.#pieces = undefined
    this.#mark = { chunks: 0, chunkBytes: 0, text: '' }
    this.#add(REWIND)
  }

  #workUntil(deadline: number): boolean {
    const { replyBytes } = this.limits
    if (!this.#pieces) this.#starts++
    const pieces = (this.#pieces ??= this.task.start())
    for (let piece; !(piece = pieces.next()).done;) {
      this.#add(piece.value)
      if (this.bytes > replyBytes) {
        throw tooBusy(`The reply would pass ${replyBytes} bytes. Ask for less.`)
      }
      if (performance.now() >= deadline) return false
    }
    return true
  }

  #add(piece: Piece): void {
    if (piece === MARK) {
      this.#mark = { chunks: this.#chunks.length, chunkBytes: this.#chunkBytes, text: this.#text }
    } else if (piece === REWIND) {
      this.#chunks.splice(this.#mark.chunks).forEach(release)
      this.#chunkBytes = this.#mark.chunkBytes
      this.#text = this.#mark.text
    } else if ((this.#text += piece).length >= CHUNK_CHARACTERS) {
      this.#chunks.push(Buffer.from(this.#text))
      this.#chunkBytes += this.#text.length
      this.#text = ''
    }
  }
}
