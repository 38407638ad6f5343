// Reads are synchronous, so requests share the one thread by taking turns: a reply is made in steps,
// and after a slice of time it waits for the sockets and for every other client. Threads would not
// do as well, since a few slow queries fill any pool.
import { NotYet } from '../base/waiting.js'
import { release } from '../bytes/sink.js'
import { tooBusy } from '../rpc/errors.js'
import { type Chunks, Job, type Task } from './job.js'
import type { Limits } from './limits.js'

/** A request that has had this much work counts as long. */
const LONG_MS = 20
/** When room is short, clients that have not read for this long are the first to go. */
const PATIENCE_MS = 2000
/** A client that has this much unread gets no more work done. */
const MAX_UNREAD_BYTES = 2 ** 20
/** Nor is one read whose unanswered requests have this much. */
const MAX_WAITING_BYTES = 64 * 1024
/** Roughly what the objects behind a request or a reply take. */
const MESSAGE_BYTES = 2048
/** A request is kept as text and as values, which the collector is slow to free. */
const COPIES_OF_REQUEST = 4
/** Roughly what the objects take for each part in which a request arrives. */
const PART_BYTES = 256

/** One connection. */
export class Client {
  /** In order of arrival, except that up to `parallel` of them take turns at the front. */
  readonly jobs: Job[] = []
  /** How many of its jobs may be under way at once. With 1, replies keep the order of requests. */
  parallel = 1
  /** Its jobs, and the messages that it has not yet read. */
  inFlight = 0
  /** HTTP requests that have been parsed in part or whole, and are not yet jobs. */
  begun = 0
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

  /** Whether it must read some of its replies before more work is done for it. */
  get isBehind(): boolean {
    return this.unreadBytes >= MAX_UNREAD_BYTES
  }

  /** The job to work on next, if one can go on. */
  get nextJob(): Job | undefined {
    return this.jobs.find((job, i) => i < this.parallel && !job.isWaiting)
  }
}

const costOf = (task: Task): number => MESSAGE_BYTES + COPIES_OF_REQUEST * task.requestBytes

function largest<Holder extends { heldBytes: number }>(
  holders: Iterable<Holder>,
): Holder | undefined {
  let found: Holder | undefined
  for (const holder of holders) if (!found || holder.heldBytes > found.heldBytes) found = holder
  return found
}

export class Scheduler {
  readonly #clients = new Set<Client>()
  /** The clients whose turn is to come, in order. */
  readonly #ready = new Set<Client>()
  readonly #long = new Set<Job>()
  /** The large replies that are being made, and in order, those that wait to be. */
  readonly #large = new Map<Job, Client>()
  readonly #line = new Map<Job, Client>()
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
    for (const job of client.jobs.splice(0)) this.#forget(job)
    this.#moveLine()
  }

  close(): void {
    clearInterval(this.#sweeper)
    for (const client of this.#clients) this.leave(client)
    clearImmediate(this.#turn)
  }

  /** Whether to read on from a client. */
  hasRoom(client: Client): boolean {
    const waitingBytes = client.jobs.reduce((sum, { task }) => sum + task.requestBytes, 0)
    if (waitingBytes >= MAX_WAITING_BYTES) return false
    // The last request that it has begun may need more of its bytes.
    return client.inFlight + Math.max(0, client.begun - 1) < this.limits.inFlight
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
    client.jobs.push(new Job(task, this.limits))
    this.#queued++
    this.#hold(client, costOf(task))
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

  /** Gives a client a turn to come, if it has work and has read enough of its replies. */
  #enqueue(client: Client): void {
    if (client.nextJob && !client.isBehind) this.#ready.add(client)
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

  /** Gives a slice to a client's next job. */
  #work(client: Client): void {
    const job = client.nextJob
    if (!job) return
    let outcome
    try {
      outcome = job.advance()
    } catch (error) {
      outcome = [job.task.failure(error)]
    }
    if (outcome instanceof NotYet) this.#awaitData(client, job, outcome)
    else if (outcome) this.#end(client, job, outcome)
    else this.#carryOver(client, job)
    this.#moveLine()
  }

  /** Keeps an unfinished job for its next turn, if there is room for what it holds. */
  #carryOver(client: Client, job: Job): void {
    if (job.isLarge && !this.#large.has(job)) {
      if (this.#large.size >= this.limits.largeReplies) {
        this.#setBack(client, job)
        job.isWaiting = true
        this.#line.set(job, client)
        return
      }
      this.#large.set(job, client)
    }
    // A job holds buffers once it has begun. Only a long one lets the next begin, so their number
    // is bounded by that of connections and long requests.
    if (job.workMs > LONG_MS) {
      const isTooMany = () => this.#long.size > this.limits.longRequests
      this.#long.add(job)
      if (isTooMany()) this.#dropStalled(PATIENCE_MS, client)
      if (isTooMany()) {
        const error = tooBusy('Too many long requests are under way. Send it again later.')
        this.#end(client, job, [job.task.failure(error)])
        return
      }
      client.jobs.splice(client.jobs.indexOf(job), 1)
      client.jobs.splice(client.parallel - 1, 0, job)
    }
    this.#recount(client, job)
  }

  /** Lets the others work while a job's data comes from a web host. */
  #awaitData(client: Client, job: Job, { arrived }: NotYet): void {
    this.#setBack(client, job)
    job.isWaiting = true
    void arrived.then(() => {
      job.isWaiting = false
      this.#enqueue(client)
    })
  }

  /** Gives the free places to the first in line. A client that is not reading loses its own. */
  #moveLine(): void {
    for (const [job, client] of this.#line) {
      for (const [other, owner] of this.#large) if (owner.isBehind) this.#setBack(owner, other)
      if (this.#large.size >= this.limits.largeReplies) return
      this.#line.delete(job)
      job.isWaiting = false
      if (!client.isBehind) this.#large.set(job, client)
      this.#enqueue(client)
    }
  }

  /** Frees all that a job holds. A request only reads, so it can start again. */
  #setBack(client: Client, job: Job): void {
    this.#large.delete(job)
    this.#long.delete(job)
    job.reset()
    this.#recount(client, job)
  }

  #recount(client: Client, job: Job): void {
    const growth = job.bytes - job.heldBytes
    job.heldBytes += growth
    this.#hold(client, growth)
  }

  #end(client: Client, job: Job, reply: Chunks): void {
    client.jobs.splice(client.jobs.indexOf(job), 1)
    client.inFlight--
    this.#forget(job)
    this.#hold(client, -(costOf(job.task) + job.heldBytes))
    this.#reply(client, job.task, reply)
  }

  #forget(job: Job): void {
    this.#queued--
    for (const jobs of [this.#long, this.#large, this.#line]) jobs.delete(job)
    job.reset()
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
    this.#end(client, job, [job.task.failure(error)])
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
