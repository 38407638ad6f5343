import { reserve } from '../../bytes/kernel.js'
import { awaitReads, readsIn, unlimitedTime } from '../../bytes/read-limit.js'
import { countReads, ReadGauge } from './gauge.js'
import { PIECE_FIELDS, ReadHelper } from './helper.js'
import { MAX_READ_BYTES, Pieces } from './pieces.js'

// A read costs as much as this many more bytes do, so pieces no further apart share one.
const GAP_IN_MEMORY = 8 * 1024
const GAP_ON_DISK = 32 * 1024
const READS_TIMED_TOGETHER = 8
const MIN_PIECES_FOR_HELPER = 3
// So many pieces are likely to have neighbours among them, wherever they lie.
const PIECES_WORTH_SORTING = 16 * 1024

// The most that the helper is asked for at once. The span counts the gaps too.
const MAX_REQUEST_PIECES = 16 * 1024
const MAX_REQUEST_SPAN = 12 * 2 ** 20
const MAX_REPLY_BYTES = 4 * 2 ** 20
// Under a limit, it is asked for no more than is allowed in this many seconds.
const MAX_BURST_SECONDS = 0.02

const arena = reserve(MAX_REPLY_BYTES)
const ARENA = arena.byteOffset
const repliedLengths = new Int32Array(arena.buffer, ARENA, MAX_REQUEST_PIECES)
const request = new Float64Array(PIECE_FIELDS * MAX_REQUEST_PIECES)

// For each of the reads that are timed together: where its pieces end, and what it returned.
const readEnds = new Int32Array(READS_TIMED_TOGETHER)
const readLengths = new Int32Array(READS_TIMED_TOGETHER)

/**
 * Receives a piece at an address of the kernel's memory, which is valid only during the call. It
 * is shorter than was asked for if the file ends there or has been closed. It must not add pieces or run a list.
 */
export type Deliver = (id: number, address: number, length: number) => void

/** The pieces from `first` up to `end`, as the helper was asked for them. */
interface Request {
  readonly first: number
  readonly end: number
  readonly replyBytes: number
}

/**
 * Pieces of files to read together, in whatever way is fastest: one after another while they come
 * from the page cache, and with many in flight once they come from a disk. Neighbours share a read.
 */
export class ReadList extends Pieces {
  readonly gauge = new ReadGauge()

  /** Reads of an index are not counted: they say nothing of how the records lie. */
  constructor(private readonly readsIndex = false) {
    super()
  }

  /** Reads and delivers the pieces in any order, and empties the list. */
  run(deliver: Deliver): void {
    try {
      if (this.count >= PIECES_WORTH_SORTING) this.sortFrom(0)
      for (let next = 0; next < this.count;) {
        const needsHelp = this.count - next >= MIN_PIECES_FOR_HELPER && this.gauge.isSlow
        const helper = needsHelp ? ReadHelper.get() : undefined
        next = helper
          ? this.#readThrough(helper, next, deliver)
          : this.#readSome(next, this.count, deliver)
      }
    } finally {
      this.clear()
    }
  }

  /** Makes a few reads in this thread, and returns the place of the next piece to read. */
  #readSome(first: number, limit: number, deliver: Deliver): number {
    const startedAt = unlimitedTime()
    let reads = 0
    let used = 0
    for (let next = first; next < limit && reads < READS_TIMED_TOGETHER && used < MAX_READ_BYTES;) {
      const file = this.files[this.fileNumbers[this.at(next)]]
      readEnds[reads] = next = this.endOfRead(next, limit, GAP_IN_MEMORY)
      const { readLength, readOffset } = this
      readLengths[reads] = file.isClosed ? 0 : file.readInto(arena, used, readLength, readOffset)
      used += readLengths[reads++]
    }
    if (!this.readsIndex) countReads(reads)
    this.gauge.note(reads, used, unlimitedTime() - startedAt)

    let next = first
    for (let read = 0, address = ARENA; read < reads; address += readLengths[read++]) {
      for (const start = this.offsets[this.at(next)]; next < readEnds[read]; next++) {
        const piece = this.at(next)
        const at = Math.min(this.offsets[piece] - start, readLengths[read]) | 0
        deliver(
          this.ids[piece],
          address + at,
          Math.min(this.lengths[piece], readLengths[read] - at),
        )
      }
    }
    return next
  }

  /** Reads the rest through the helper. Returns the place that it reached: the end, unless it died. */
  #readThrough(helper: ReadHelper, first: number, deliver: Deliver): number {
    this.sortFrom(first)
    // Linux can open a file that a server has deleted, through our descriptor of it.
    const paths = this.files.map((file) =>
      file.isClosed ? [file.path] : [file.path, `/proc/${process.pid}/fd/${file.descriptor}`],
    )
    let asked: Request | undefined = this.#ask(helper, paths, first)
    try {
      while (asked) {
        const { first, end, replyBytes }: Request = asked
        asked = undefined
        if (!helper.receive(arena.subarray(0, replyBytes))) return first
        // The disk works on the next request while this one is delivered.
        if (end < this.count) asked = this.#ask(helper, paths, end)
        this.#deliverReply(first, end, deliver)
      }
      return this.count
    } finally {
      if (asked) helper.receive(arena.subarray(0, asked.replyBytes))
    }
  }

  #ask(helper: ReadHelper, paths: string[][], first: number): Request {
    const { limit } = this.files[0].access
    const maxReads = limit ? limit.perSecond * MAX_BURST_SECONDS : Infinity
    const last = Math.min(this.count, first + MAX_REQUEST_PIECES)
    const hasRoom = () => replyBytes + 4 + MAX_READ_BYTES <= MAX_REPLY_BYTES
    let [next, replyBytes, span, reads] = [first, 0, 0, 0]
    while (next < last && hasRoom() && span < MAX_REQUEST_SPAN && reads < maxReads) {
      const head = next
      for (const end = this.endOfRead(head, last, GAP_ON_DISK); next < end && hasRoom(); next++) {
        const piece = this.at(next)
        const at = PIECE_FIELDS * (next - first)
        request[at] = this.fileNumbers[piece]
        request[at + 1] = this.offsets[piece]
        request[at + 2] = this.lengths[piece]
        request[at + 3] = next === head ? 1 : 0
        replyBytes += 4 + this.lengths[piece]
      }
      span += this.readLength
      reads += readsIn(this.readLength)
    }
    if (limit) awaitReads(limit, reads)
    if (!this.readsIndex) countReads(reads)
    helper.send(paths, request.subarray(0, PIECE_FIELDS * (next - first)))
    return { first, end: next, replyBytes }
  }

  #deliverReply(first: number, end: number, deliver: Deliver): void {
    const failed: number[] = []
    for (let place = first, address = ARENA + 4 * (end - first); place < end; place++) {
      const piece = this.at(place)
      const length = repliedLengths[place - first]
      if (length >= 0) deliver(this.ids[piece], address, length)
      else failed.push(place)
      address += this.lengths[piece]
    }
    for (const place of failed) this.#readSome(place, place + 1, deliver)
  }
}
