import { type FilePosition, InputError, ShamapError } from '../../base/errors.js'
import { readU32 } from '../../bytes/bytes.js'
import type { FileLoan } from '../../bytes/file.js'
import { HashPrefix } from '../../bytes/hash.js'
import { fromHex, HASH_BYTES } from '../../bytes/hex.js'
import { hasHash } from '../../bytes/native-hash.js'
import type {
  NodeStore,
  PayloadBatch,
  ScanStep,
  StoreInfo,
  StoreLocation,
  TreeOrigin,
} from '../../nodestore/node-store.js'
import type { Sourced } from './side-by-side.js'
import { countOnce, type Tally } from './tally.js'

/** The `joined` part of the location that a worker thread gets. */
interface Shared {
  readonly members: readonly Sourced<StoreLocation>[]
  readonly tally: Tally
}

/** Why a member could not be asked, such as a web host that is down, and when to ask it again. */
type Outages = Map<number, { readonly error: InputError; readonly until: number }>

// A failed request has already been tried again for a while, and a walk would repeat that for each node.
const OUTAGE_MS = 30_000

/** A store and its fallbacks, as one. Each object comes from the first that has a sound copy. */
export class FallbackStore implements NodeStore {
  #order: readonly Sourced<NodeStore>[] | undefined

  /** A member that is too damaged to open is left out. `tree` is set in the view of one tree. */
  constructor(
    private readonly members: readonly Sourced<NodeStore>[],
    private readonly tally: Tally,
    private readonly outages: Outages = new Map(),
    private readonly tree?: TreeOrigin,
  ) {}

  /** Opens what {@link share} gave, in a worker thread. */
  static async open(
    { joined }: StoreLocation,
    openMember: (location: StoreLocation) => Promise<NodeStore>,
  ): Promise<FallbackStore> {
    const { members, tally } = joined as Shared
    const opened = members.map(async (it) => ({ ...it, item: await openMember(it.item) }))
    return new FallbackStore(await Promise.all(opened), tally)
  }

  /** Without a sound copy, this gives what the first member that knows the hash gave or threw. */
  fetch(hash: Uint8Array, path?: string): Uint8Array | undefined {
    const members = this.#inOrder()
    const failures: (Uint8Array | ShamapError | undefined)[] = []
    // Beside a running server, a store waits for a commit before it reports a miss. So every member
    // is first asked without waiting.
    for (const isCareful of [false, true]) {
      for (const [i, member] of members.entries()) {
        if (isCareful && !member.item.peek) continue
        const found = isCareful
          ? this.#attempt(member, (store) => store.fetch(hash, path))
          : this.#attempt(member, (store) => glance(store, hash, path))
        if (isSound(found, hash)) return this.#counted(member.source, hash, found)
        failures[i] = found
      }
    }
    const failure = failures.find(Boolean)
    if (failure instanceof ShamapError) throw failure
    return failure
  }

  fetchBatch(batch: PayloadBatch): void {
    const hashOf = (slot: number) =>
      batch.hashes.subarray(slot * HASH_BYTES, (slot + 1) * HASH_BYTES)
    // A full batch drops what it is given, so it cannot say which slots have been found.
    const found = new Set<number>()
    const has = (slot: number) => batch.has(slot) || found.has(slot)
    const pathOf = batch.pathOf?.bind(batch)
    const members = this.#inOrder()

    for (const member of members) {
      const offer = (slot: number, payload: unknown): void => {
        if (has(slot) || !isSound(payload, hashOf(slot))) return
        found.add(slot)
        batch.put(slot, this.#counted(member.source, hashOf(slot), payload), 0, payload.length)
      }
      const checking: PayloadBatch = {
        ...{ count: batch.count, hashes: batch.hashes, has, pathOf },
        put: (slot, bytes, start, end) => offer(slot, bytes.subarray(start, end)),
      }
      // The walk checks the database's own payloads itself, and calls `fetch` for a damaged one.
      this.#attempt(member, (store) => store.fetchBatch?.(member.source === 0 ? batch : checking))
      if (member === members.at(-1)) return

      // A batch may leave out what the member does have, which must not count as the next one's.
      let isWhole = true
      for (let slot = 0; slot < batch.count; slot++) {
        if (has(slot)) continue
        const read = (store: NodeStore) => glance(store, hashOf(slot), pathOf?.(slot))
        offer(slot, this.#attempt(member, read))
        isWhole &&= has(slot)
      }
      if (isWhole) return
    }
  }

  forTree(tree: TreeOrigin): NodeStore {
    const hasViews = !this.tree && this.members.some(({ item }) => item.forTree !== undefined)
    return hasViews ? new FallbackStore(this.members, this.tally, this.outages, tree) : this
  }

  /** Where the sound copy lies, or else the first damaged one. */
  locate(hash: Uint8Array): FilePosition | undefined {
    const members = this.#inOrder()
    const isSoundIn = (member: Sourced<NodeStore>) =>
      isSound(
        this.#attempt(member, (store) => store.fetch(hash)),
        hash,
      )
    for (const member of [...members.filter(isSoundIn), ...members]) {
      const position = this.#attempt(member, (store) => store.locate(hash))
      if (position && !(position instanceof ShamapError)) return position
    }
    return undefined
  }

  *scan(prefix: number): Iterable<ScanStep> {
    for (const { item } of this.members) yield* item.scan(prefix)
  }

  /** The database's own folders. Those of its fallbacks are in `Database.info`. */
  describe(): StoreInfo[] {
    return this.members.flatMap(({ source, item }) => (source === 0 ? item.describe() : []))
  }

  share(loan?: FileLoan): StoreLocation | undefined {
    const members = this.members.flatMap(({ source, item: store }) => {
      const item = store.share?.(loan)
      return item ? { source, item } : []
    })
    if (members.length < this.members.length) return undefined
    return { ...members[0].item, joined: { members, tally: this.tally } satisfies Shared }
  }

  async close(): Promise<void> {
    await Promise.all(this.members.map(({ item }) => item.close()))
  }

  /**
   * The members, or their views of the tree. An archive goes first for a tree that only it has: a
   * server shares many of an old tree's nodes, but to ask it for each costs a seek and saves nothing.
   */
  #inOrder(): readonly Sourced<NodeStore>[] {
    const { members, tree } = this
    if (!tree) return members
    if (this.#order) return this.#order
    const views = members.map(({ source, item }) => ({
      source,
      item: item.forTree?.(tree) ?? item,
    }))
    const root = fromHex(tree.rootHash)
    const holder = views.findIndex(
      (view) => this.#attempt(view, (store) => glance(store, root, '')) instanceof Uint8Array,
    )
    if (holder > 0 && members[holder].item.forTree) views.unshift(...views.splice(holder, 1))
    return (this.#order = views)
  }

  #attempt<Result>(
    { source, item }: Sourced<NodeStore>,
    read: (store: NodeStore) => Result,
  ): Result | ShamapError {
    const outage = this.outages.get(source)
    if (outage && performance.now() < outage.until) return outage.error
    try {
      return read(item)
    } catch (error) {
      if (!(error instanceof ShamapError)) throw error
      if (error instanceof InputError && error.code === 'SERVER_FAILED') {
        this.outages.set(source, { error, until: performance.now() + OUTAGE_MS })
      }
      return error
    }
  }

  #counted(source: number, hash: Uint8Array, payload: Uint8Array): Uint8Array {
    if (source === 0) return payload
    const isHeader = readU32(payload, 0) === HashPrefix.ledgerHeader
    countOnce(this.tally, source, isHeader ? 'ledgers' : 'nodes', hash)
    return payload
  }
}

const glance = (store: NodeStore, hash: Uint8Array, path: string | undefined) =>
  store.peek ? store.peek(hash) : store.fetch(hash, path)

const isSound = (payload: unknown, hash: Uint8Array): payload is Uint8Array =>
  payload instanceof Uint8Array && hasHash(payload, hash)
