// Node's HTTP parser, and the WebSocket one, turn all the bytes that they are given into requests at
// once: 64 KiB can hold thousands. So they read from a `Connection`, which hands the socket's bytes
// on in small slices, and only while the client has room for another request. The rest waits in the
// kernel, and in the end in the client.
import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'
import type { Client, Scheduler } from './scheduler.js'

const SLICE_BYTES = 512
const SLICES_PER_TURN = 32

type Done = (error?: Error | null) => void

/** A socket that is read at the pace of its replies. */
export class Connection extends Duplex {
  readonly client: Client
  readonly remoteAddress: string | undefined
  #isWanted = false
  #isFeeding = false
  #nextTurn: NodeJS.Immediate | undefined

  constructor(
    private readonly socket: Socket,
    private readonly scheduler: Scheduler,
  ) {
    super({ decodeStrings: false, readableHighWaterMark: SLICE_BYTES })
    this.remoteAddress = socket.remoteAddress
    this.client = scheduler.connect(
      () => this.destroy(),
      () => this.#feedLater(),
    )
    socket.on('readable', () => this.#feed())
    socket.on('end', () => this.#feedLater())
    socket.on('timeout', () => this.emit('timeout'))
    socket.on('error', () => this.destroy())
    socket.on('close', () => this.destroy())
  }

  /** `node:http` times idle connections with this. */
  setTimeout(milliseconds: number): void {
    this.socket.setTimeout(milliseconds)
  }

  /** `node:http` closes with this after a last reply. */
  destroySoon(): void {
    this.end(() => this.destroy())
  }

  override _read(): void {
    this.#isWanted = true
    if (!this.#isFeeding && (this.socket.readableLength > 0 || this.socket.readableEnded)) {
      this.#feedLater()
    }
  }

  override _write(chunk: string | Buffer, encoding: BufferEncoding, done: Done): void {
    this.socket.write(chunk, encoding, done)
  }

  override _writev(writes: { chunk: string | Buffer; encoding: BufferEncoding }[], done: Done) {
    this.socket.cork()
    writes.forEach(({ chunk, encoding }, i) =>
      this.socket.write(chunk, encoding, i === writes.length - 1 ? done : undefined),
    )
    this.socket.uncork()
  }

  override _final(done: Done): void {
    // Nothing more can be sent, so there is no use in working for it.
    this.scheduler.leave(this.client)
    this.#feedLater()
    this.socket.end(done)
  }

  override _destroy(error: Error | null, done: Done): void {
    clearImmediate(this.#nextTurn)
    this.scheduler.leave(this.client)
    this.socket.destroy()
    done(error)
  }

  #feedLater(): void {
    if (this.socket.readableLength === 0 && !this.socket.readableEnded) return
    this.#nextTurn ??= setImmediate(() => {
      this.#nextTurn = undefined
      this.#endIfAnswered()
      this.#feed()
    })
  }

  // Both parsers hang up when the input ends. A client that has only finished sending is still owed
  // its replies, so they hear of the end after those, and a turn after the last bytes were parsed.
  #endIfAnswered(): void {
    const isAnswered = this.client.inFlight === 0 && this.readableLength === 0
    if (this.socket.readableEnded && isAnswered) this.push(null)
  }

  #feed(): void {
    if (this.#nextTurn) return
    const { socket, client } = this
    this.#isFeeding = true
    let count = 0
    while (this.#isWanted && !this.destroyed && this.scheduler.hasRoom(client)) {
      if (++count > SLICES_PER_TURN) {
        this.#feedLater()
        break
      }
      const slice = socket.read(Math.min(SLICE_BYTES, socket.readableLength || 1)) as Buffer | null
      if (!slice) break
      this.#isWanted = this.push(slice)
    }
    this.#isFeeding = false
    // A socket reports its end only when it is read.
    if (socket.readableLength === 0) socket.read(0)
  }
}
