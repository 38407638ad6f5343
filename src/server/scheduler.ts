// Reads are synchronous, so requests share the one thread by taking turns: a reply is made in steps,
// and after a slice of time it waits for the sockets and for every other client. Threads would not
// do as well, since a few slow queries fill any pool.
import { release } from '../bytes/sink.js'
import { RpcError } from '../rpc/errors.js'

const MIB = 2 ** 20

/** What one client can cost the others. docs/server.md states each. */
export const LIMITS = {
  connections: 512,
  requestBytes: MIB / 4,
  /** How deep objects and lists may lie within one another. */
  nesting: 25,
  /** The values in a request, at any depth. Once parsed, each takes many times its text's room. */
  values: 10_000,
  /** The time to send a whole HTTP request. */
  sendMs: 30_000,
  /** With so many requests that await a reply, or replies unread, a connection is not read. */
  inFlight: 16,
  /** Requests that await their reply, on all connections. */
  queued: 8192,
  /** Long requests under way at once. */
  longRequests: 128,
  /** The time spent on one request, not counting its waits. */
  workMs: 60_000,
  replyBytes: 96 * MIB,
  /** All requests that wait and all replies that are not yet read. */
  heldBytes: 128 * MIB,
  /** How long a client may go without finishing a reply that awaits it. */
  readMs: 120_000,
}

export type Limits = typeof LIMITS

const SLICE_MS = 2
/** A request that has had this much work counts as long. */
const LONG_MS = 20
/** When room is short, clients that have not read for this long are the first to go. */
const PATIENCE_MS = 2000
/** Text becomes bytes early: strings that outlive a turn pile up in the old generation. */
const CHUNK_CHARACTERS = 32 * 1024
/** A client that has this much unread gets no more work done. */
const MAX_UNREAD_BYTES = 2 ** 20
/** Roughly what the objects behind a request or a reply take. */
const MESSAGE_BYTES = 2048
/** The same for each part in which a request arrives. */
const PART_BYTES = 256

/** A reply's text: usually one string. */
export type Chunks = readonly (string | Buffer)[]

/** Notes how far a reply has got. */
export const MARK = Symbol('mark')
/** Takes back what has been added to a reply since its last `MARK`. */
export const REWIND = Symbol('rewind')

export type Pieces = Generator<string | typeof MARK | typeof REWIND, void, undefined>

export interface Task {
  readonly requestBytes: number
  /** The reply, a piece for each step. It is sent only once it is whole. */
  readonly pieces: Pieces
  /** The reply in its place, if it cannot be made. */
  failure(error: unknown): string
  /** Calls `onRead` once the reply has left this process. */
  send(chunks: Chunks, onRead: () => void): void
}

interface Job {
  readonly task: Task
  readonly chunks: Buffer[]
  /** The size of `chunks`. */
  chunkBytes: number
  /** What follows them. */
  text: string
  /** How much of both has been counted as held. */
  heldBytes: number
  workMs: number
  mark?: { readonly chunks: number; readonly chunkBytes: number; readonly text: string }
}

/** One connection. */
export class Client {
  /** In order of arrival, except that up to `parallel` of them take turns at the front. */
  readonly jobs: Job[] = []
  /** How many of its jobs may be under way at once. With 1, replies keep the order of requests. */
  parallel = 1
  /** Its jobs, and the messages that it has not yet read. */
  inFlight = 0
  heldBytes = 0
  /** The part of `heldBytes` that is a request still arriving. */
  arrivingBytes = 0
  unreadBytes = 0
  /** When it last had nothing to read, or finished reading something. */
  readAt = 0

  constructor(
    readonly disconnect: () => void,
    /** Hears that it has read a message, and so may have room for another request. */
    readonly onRoom: () => void,
  ) {}
}

const tooBusy = (message: string) => new RpcError('tooBusy', message)

function largest<Holder extends { heldBytes: number }>(
  holders: Iterable<Holder>,
): Holder | undefined {
  let found: Holder | undefined
  for (const holder of holders) if (!found || holder.heldBytes > found.heldBytes) found = holder
  return found
}

function addPiece(job: Job, piece: string | typeof MARK | typeof REWIND): void {
  if (piece === MARK) {
    job.mark = { chunks: job.chunks.length, chunkBytes: job.chunkBytes, text: job.text }
  } else if (piece === REWIND) {
    const { chunks = 0, chunkBytes = 0, text = '' } = job.mark ?? {}
    job.chunks.splice(chunks).forEach(release)
    Object.assign(job, { chunkBytes, text })
  } else if ((job.text += piece).length >= CHUNK_CHARACTERS) {
    job.chunks.push(Buffer.from(job.text))
    job.chunkBytes += job.text.length
    job.text = ''
  }
}

export class Scheduler {
  readonly #clients = new Set<Client>()
  /** The clients whose turn is to come, in order. */
  readonly #ready = new Set<Client>()
  readonly #long = new Set<Job>()
  readonly #sweeper: NodeJS.Timeout
  #turn: NodeJS.Immediate | undefined
  #queued = 0
  #heldBytes = 0

  constructor(private readonly limits: Limits) {
    this.#sweeper = setInterval(() => this.#dropStalled(limits.readMs), limits.readMs / 4).unref()
  }

  connect(disconnect: () => void, onRoom: () => void): Client {
    const client = new Client(disconnect, onRoom)
    this.#clients.add(client)
    return client
  }

  /** Forgets a client whose connection has ended, and stops its work. */
  leave(client: Client): void {
    if (!this.#clients.delete(client)) return
    this.#ready.delete(client)
    this.#heldBytes -= client.heldBytes
    client.inFlight = 0
    for (const job of client.jobs.splice(0)) {
      this.#forget(job)
      job.chunks.forEach(release)
    }
  }

  close(): void {
    clearInterval(this.#sweeper)
    clearImmediate(this.#turn)
    for (const client of this.#clients) this.leave(client)
  }

  /** Whether to read on from a client. */
  hasRoom(client: Client): boolean {
    return client.inFlight < this.limits.inFlight
  }

  /** Counts a part of a request, until `arrived` is called. */
  arriving(client: Client, bytes: number): void {
    client.arrivingBytes += PART_BYTES + bytes
    this.#hold(client, PART_BYTES + bytes)
  }

  arrived(client: Client): void {
    this.#hold(client, -client.arrivingBytes)
    client.arrivingBytes = 0
  }

  submit(client: Client, task: Task): void {
    if (!this.#clients.has(client)) return
    const { queued, connections } = this.limits
    // However full the queue is, each connection keeps its share of it.
    if (this.#queued >= queued && client.jobs.length >= queued / connections) {
      const error = tooBusy('Too many requests are waiting. Send it again later.')
      this.#reply(client, task, [task.failure(error)])
      return
    }
    const isIdle = client.inFlight++ === 0
    client.jobs.push({ task, chunks: [], chunkBytes: 0, text: '', heldBytes: 0, workMs: 0 })
    this.#queued++
    this.#hold(client, MESSAGE_BYTES + task.requestBytes)
    // Most requests end within their first slice, and never wait for a turn.
    if (isIdle) this.#work(client)
    this.#enqueue(client)
  }

  /** Counts bytes that are on their way to a client, until the function returned is called. */
  sending(client: Client, bytes: number): () => void {
    if (!this.#clients.has(client)) return () => {}
    const size = MESSAGE_BYTES + bytes
    client.inFlight++
    if (client.unreadBytes === 0) client.readAt = performance.now()
    client.unreadBytes += size
    this.#hold(client, size)
    return () => {
      if (!this.#clients.has(client)) return
      client.inFlight--
      client.readAt = performance.now()
      client.unreadBytes -= size
      this.#hold(client, -size)
      this.#enqueue(client)
      client.onRoom()
    }
  }

  /** Gives a client a place in the line, if it has work and has read enough of its replies. */
  #enqueue(client: Client): void {
    if (client.jobs.length > 0 && client.unreadBytes < MAX_UNREAD_BYTES) this.#ready.add(client)
    if (this.#ready.size > 0) this.#turn ??= setImmediate(() => this.#nextTurn())
  }

  #nextTurn(): void {
    this.#turn = undefined
    for (const client of this.#ready) {
      this.#ready.delete(client)
      this.#work(client)
      this.#enqueue(client)
      return
    }
  }

  /** Gives a slice to a client's first job. */
  #work(client: Client): void {
    const job = client.jobs.at(0)
    if (!job) return
    let isWhole
    try {
      isWhole = this.#advance(job)
    } catch (error) {
      this.#fail(client, job, error)
      return
    }
    if (isWhole) {
      this.#end(client, job, [...job.chunks, job.text])
      return
    }
    // A job holds buffers once it has begun. Only a long one lets the next begin, so their number
    // is bounded by that of connections and long requests.
    if (job.workMs > LONG_MS) {
      const isTooMany = () => this.#long.size > this.limits.longRequests
      this.#long.add(job)
      if (isTooMany()) this.#dropStalled(PATIENCE_MS, client)
      if (isTooMany()) {
        this.#fail(
          client,
          job,
          tooBusy('Too many long requests are under way. Send it again later.'),
        )
        return
      }
      client.jobs.shift()
      client.jobs.splice(client.parallel - 1, 0, job)
    }
    const growth = job.chunkBytes + job.text.length - job.heldBytes
    job.heldBytes += growth
    this.#hold(client, growth)
  }

  /** Works on a job for one slice, and says whether its reply is whole. */
  #advance(job: Job): boolean {
    const { workMs, replyBytes } = this.limits
    const start = performance.now()
    for (let piece; !(piece = job.task.pieces.next()).done;) {
      addPiece(job, piece.value)
      if (job.chunkBytes + job.text.length > replyBytes) {
        throw tooBusy(`The reply would pass ${replyBytes} bytes. Ask for less.`)
      }
      const spent = performance.now() - start
      if (spent < SLICE_MS) continue
      job.workMs += spent
      if (job.workMs > workMs)
        throw tooBusy(`The request took over ${workMs / 1000} s of work. Ask for less.`)
      return false
    }
    return true
  }

  #end(client: Client, job: Job, reply: Chunks): void {
    client.jobs.splice(client.jobs.indexOf(job), 1)
    client.inFlight--
    this.#forget(job)
    this.#hold(client, -(MESSAGE_BYTES + job.task.requestBytes + job.heldBytes))
    this.#reply(client, job.task, reply)
  }

  #fail(client: Client, job: Job, error: unknown): void {
    job.chunks.forEach(release)
    this.#end(client, job, [job.task.failure(error)])
  }

  #forget(job: Job): void {
    this.#queued--
    this.#long.delete(job)
    job.task.pieces.return()
  }

  #reply(client: Client, task: Task, chunks: Chunks): void {
    const bytes = chunks.reduce((sum, chunk) => sum + chunk.length, 0)
    const onRead = this.sending(client, bytes)
    task.send(chunks, () => {
      for (const chunk of chunks) if (typeof chunk !== 'string') release(chunk)
      onRead()
    })
  }

  /** Counts a change in the memory that a client holds, and makes room if the total is too much. */
  #hold(client: Client, bytes: number): void {
    if (!this.#clients.has(client)) return
    client.heldBytes += bytes
    this.#heldBytes += bytes
    const isOver = () => bytes > 0 && this.#heldBytes > this.limits.heldBytes
    if (isOver()) this.#dropStalled(PATIENCE_MS)
    while (isOver()) this.#makeRoom()
  }

  // Whoever holds the most pays. It loses its largest unfinished reply if such replies are most of
  // what it holds, and otherwise its connection, since nothing else can be freed.
  #makeRoom(): void {
    const client = largest(this.#clients) as Client
    const job = largest(client.jobs)
    const unfinishedBytes = client.jobs.reduce((sum, { heldBytes }) => sum + heldBytes, 0)
    if (!job || 2 * unfinishedBytes < client.heldBytes) {
      this.#drop(client)
      return
    }
    const error = tooBusy(
      'Too many large replies are under way. Send it again later, or ask for less.',
    )
    this.#fail(client, job, error)
  }

  /** Disconnects the clients that have read nothing of what awaits them for so long. */
  #dropStalled(milliseconds: number, spared?: Client): void {
    const cutOff = performance.now() - milliseconds
    for (const client of this.#clients) {
      if (client !== spared && client.unreadBytes > 0 && client.readAt < cutOff) this.#drop(client)
    }
  }

  #drop(client: Client): void {
    this.leave(client)
    client.disconnect()
  }
}
