// A run of ledgers over a large state, each changed as a mainnet ledger is.
import { join } from 'node:path'
import { compareBytes } from '../../src/bytes/bytes.js'
import { HASH_BYTES, toHex } from '../../src/bytes/hex.js'
import { ByteSink } from '../../src/bytes/sink.js'
import { applyChanges, keylet, type NodeSink, openDatabase } from '../../src/index.js'
import { SHAMap, SHAMapBuilder } from '../../src/index.js'
import { adoptStore } from '../../src/nodestore/caller-store.js'
import { Definitions } from '../../src/protocol/definitions.js'
import { encodeObject } from '../../src/protocol/encode.js'
import type { CompleteHeader } from '../../src/protocol/header.js'
import type { JsonObject } from '../../src/protocol/json.js'
import { type AffectedNode, affectedNodes } from '../../src/protocol/metadata.js'
import { Transaction } from '../../src/protocol/transaction.js'
import { compareTrees } from '../../src/shamap/diff.js'
import { TreeWalk } from '../../src/shamap/walk.js'
import { NudbWriter } from '../../src/snapshot/nudb-writer.js'
import { Random } from './random.js'
import { ensure, finishStore, FIRST_SEQUENCE, headerOf } from './stores.js'
import { TransactionMaker } from './transactions.js'

const TRANSACTIONS = 120
const CHANGED_ENTRIES = 190
const SKIP_LIST_HASHES = 256
const PAGE_KEYS = 24

export interface RunFacts {
  readonly first: number
  readonly last: number
  /** An account that the last ledger has, and a transaction of that ledger. */
  readonly account: string
  readonly transaction: string
  /** Means for a ledger. */
  readonly changedEntries: number
  readonly newNodes: number
}

/** Makes a data directory with the first state of `source`, and `count` ledgers after it. */
export const ensureRun = (folder: string, source: string, count: number): Promise<RunFacts> =>
  ensure(folder, async () => {
    const database = await openDatabase(source)
    const base = database.ledger(FIRST_SEQUENCE)
    const writer = new NudbWriter(join(folder, 'nudb'))
    for (const walk = new TreeWalk(base.state); walk.next();) {
      writer.put(walk.hash, walk.bytes.subarray(walk.start, walk.end))
    }

    // The nodes of the newest state that the first lacks.
    const added = new Map<string, Uint8Array>()
    const store = adoptStore({
      fetch: (hash) => added.get(toHex(hash)) ?? database.store.fetch(hash),
    })
    const mapOf = (root: string) =>
      new SHAMap(store, root, { cache: database.cache, verify: false })
    const totals = { changedEntries: 0, newNodes: 0 }
    const put: NodeSink = (hash, payload) => {
      writer.put(hash, payload)
      totals.newNodes++
    }
    const [maker, changer] = [new TransactionMaker(), new Changer()]
    const builder = new SHAMapBuilder({ tree: 'transactions', onNode: put })
    const headers = [base.header as CompleteHeader]
    let transaction = ''
    while (headers.length <= count) {
      const parent = headers[headers.length - 1]
      const sequence = parent.ledger_index + 1
      const made = Array.from({ length: TRANSACTIONS }, (_, i) => maker.next(sequence, i))
      const changes = changer.next(
        made.map(({ id, value }) => new Transaction(toHex(id), value, sequence, Definitions.xrpl)),
        parent,
      )
      totals.changedEntries += changes.size
      const before = mapOf(parent.account_hash)
      const root = applyChanges(before, changes, {
        onNode(hash, payload) {
          put(hash, payload)
          added.set(toHex(hash), payload)
        },
      })
      const gone = Array.from(compareTrees(before, mapOf(root)), (it) => it.before?.node.hash ?? '')
      for (const hash of gone) added.delete(hash)
      transaction = toHex(made[0].id)
      for (const { id, value } of made.sort((a, b) => compareBytes(a.id, b.id))) {
        builder.add(id, value)
      }
      headers.push(
        headerOf(sequence, parent.ledger_hash, parent.total_coins, root, builder.finish()),
      )
    }
    await database.close()
    finishStore(folder, writer, headers)
    return {
      first: FIRST_SEQUENCE,
      last: FIRST_SEQUENCE + count,
      account: maker.busiest,
      transaction,
      changedEntries: Math.round(totals.changedEntries / count),
      newNodes: Math.round(totals.newNodes / count),
    }
  })

/** Makes a ledger's changes from what its transactions' metadata names. */
class Changer {
  readonly #random = new Random(4)
  /** The keys that were created and are not yet deleted, by type. */
  readonly #created = new Map<string, Set<string>>()
  readonly #pages = new Map<string, string[]>()
  readonly #skipList = Array.from({ length: SKIP_LIST_HASHES }, () => this.#anyHash())

  next(transactions: readonly Transaction[], parent: CompleteHeader) {
    this.#skipList.shift()
    this.#skipList.push(parent.ledger_hash)
    const changes = new Map<string, Uint8Array | undefined>()
    const list = { LastLedgerSequence: parent.ledger_index, Hashes: this.#skipList }
    changes.set(keylet.skipList(), encoded({ LedgerEntryType: 'LedgerHashes', Flags: 0, ...list }))
    for (const transaction of transactions) {
      if (changes.size >= CHANGED_ENTRIES) break
      const thread = { PreviousTxnID: transaction.hash, PreviousTxnLgrSeq: parent.ledger_index + 1 }
      for (const node of affectedNodes(transaction.meta)) {
        const created = this.#created.get(node.type) ?? new Set()
        this.#created.set(node.type, created)
        if (node.change === 'created') created.add(node.key)
        if (node.change !== 'deleted') {
          const entry = { LedgerEntryType: node.type, Flags: 0, ...node.fields, ...thread }
          changes.set(node.key, encoded({ ...entry, ...this.#listed(node) }))
          continue
        }
        // The metadata makes up what it deletes, so the oldest entry of that type goes.
        const [oldest] = created
        if (created.delete(oldest)) changes.set(oldest, undefined)
      }
    }
    return changes
  }

  /** Metadata leaves out a directory's keys. An owner's page gains one and loses another. */
  #listed({ type, key, change }: AffectedNode): JsonObject {
    if (type !== 'DirectoryNode') return {}
    if (change === 'created') return { Indexes: [this.#anyHash()] }
    const keys =
      this.#pages.get(key) ??
      Array.from({ length: this.#random.skewed(PAGE_KEYS) }, () => this.#anyHash())
    keys[this.#random.below(keys.length)] = this.#anyHash()
    this.#pages.set(key, keys.sort())
    return { Indexes: keys }
  }

  #anyHash(): string {
    return toHex(this.#random.bytes(HASH_BYTES))
  }
}

const sink = new ByteSink()

function encoded(json: object): Uint8Array {
  encodeObject(json as JsonObject, Definitions.xrpl, sink)
  return sink.take()
}
