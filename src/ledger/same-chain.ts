// Whether two sets of ledgers belong to one chain. No header names its network, so the evidence is
// what both sets know of one sequence: from a header, a child's parent hash, or a skip list.
import { InputError, unlessDamaged } from '../base/errors.js'
import type { LedgerHeader } from '../protocol/header.js'
import { fetchHeader, firstOf, MAX_SEQUENCE } from './catalog/catalog.js'
import { Ledger } from './ledger.js'
import type { LedgerFinder } from './ledger-finder.js'
import { ancestorHash, SKIP_LIST_LENGTH } from './skip-list.js'

/** What a set of ledgers knows of its chain. */
export interface ChainView {
  /** For messages: a path, a host, or words such as "the input". */
  readonly name: string
  readonly networkId?: number
  /** Its nearest ledger at or below a sequence, or at or above it. */
  nearest(sequence: number, side: 'below' | 'above'): LedgerHeader | undefined
  /** The hash that the skip lists of one of its ledgers give for an earlier sequence. */
  ancestor?(later: LedgerHeader, sequence: number): string | undefined
}

/** `unknown` means that the sets know of no common sequence, so that nothing can tell. */
export type ChainVerdict =
  | { readonly verdict: 'same' | 'unknown' }
  | { readonly verdict: 'different'; readonly reason: string }

// How many times to step down past a gap in search of a common sequence.
const MAX_STEPS = 64

/**
 * Compares two sets at the highest sequence that both know, since chains that fork share their
 * early ledgers. It reads a few headers and skip lists. Damaged ones count as no evidence.
 */
export function compareChains(a: ChainView, b: ChainView): ChainVerdict {
  const different = (reason: string) => ({ verdict: 'different', reason }) as const
  if (a.networkId !== undefined && b.networkId !== undefined && a.networkId !== b.networkId) {
    return different(`${a.name} is of network ${a.networkId}, and ${b.name} of ${b.networkId}`)
  }
  const [newestA, newestB] = [a, b].map((view) => view.nearest(MAX_SEQUENCE, 'below'))
  if (!newestA || !newestB) return { verdict: 'same' }
  const top = Math.min(newestA.ledger_index, newestB.ledger_index)

  for (const sequence of sequencesToCompare(a, b, top)) {
    const inA = hashIn(a, sequence, newestA)
    const inB = inA && hashIn(b, sequence, newestB)
    if (!inA || !inB) continue
    if (inA !== inB) return different(twoHashes(sequence, inA, a.name, inB, b.name))
    // Agreement far below leaves room for a fork, and many networks share their first ledger.
    if (sequence === top || (sequence > 1 && top - sequence <= SKIP_LIST_LENGTH)) {
      return { verdict: 'same' }
    }
    break
  }

  const [older, newer] = newestA.ledger_index === top ? [a, b] : [b, a]
  const [early, late] = [older.nearest(top, 'below'), newer.nearest(top + 1, 'above')]
  if (early && late && (late.close_time ?? Infinity) < (early.close_time ?? 0)) {
    return different(
      `ledger ${late.ledger_index} in ${newer.name} closed before ledger ${top} in ${older.name}`,
    )
  }
  return { verdict: 'unknown' }
}

/**
 * Throws an `InputError` with the code `OTHER_CHAIN` if the sets are of different chains. If nothing
 * can tell, it says so to `onNotice` and lets the work go on.
 */
export function expectSameChain(
  a: ChainView,
  b: ChainView,
  onNotice?: (notice: string) => void,
): void {
  const outcome = compareChains(a, b)
  if (outcome.verdict === 'different') throw otherChain(outcome.reason)
  if (outcome.verdict === 'unknown') onNotice?.(unlinkedText(a, b))
}

export const unlinkedText = (a: ChainView, b: ChainView): string =>
  `No hash links the ledgers of ${a.name} with those of ${b.name}, so it is not proven that ` +
  'they are of one chain.'

export const otherChain = (
  reason: string,
  remedy = 'Keep each chain in a store of its own.',
): InputError =>
  new InputError('OTHER_CHAIN', `These are ledgers of different chains: ${reason}. ${remedy}`)

/**
 * Throws `OTHER_CHAIN` unless a ledger fits the ledgers that a store has at its own sequence and on
 * either side. `heldAt` may give several, for a store that lists both sides of a fork.
 */
export function expectToFit(
  header: LedgerHeader,
  store: string,
  heldAt: (sequence: number) => readonly LedgerHeader[],
): void {
  const { ledger_index: sequence, ledger_hash: hash, parent_hash } = header
  const expect = (at: number, own: string | undefined, held: (string | undefined)[]) => {
    if (own === undefined || held.length === 0) return
    if (held.some((other) => (other ?? own) === own)) return
    throw otherChain(twoHashes(at, held[0] ?? '', store, own, 'what was to be added'))
  }
  const hashesAt = (at: number) => heldAt(at).map(({ ledger_hash }) => ledger_hash)
  const rivals = hashesAt(sequence)
  if (rivals.includes(hash)) return
  expect(sequence, hash, rivals)
  expect(sequence - 1, parent_hash, hashesAt(sequence - 1))
  expect(
    sequence,
    hash,
    heldAt(sequence + 1).map((child) => child.parent_hash),
  )
}

const twoHashes = (sequence: number, a: string, inA: string, b: string, inB: string): string =>
  `ledger ${sequence} has the hash ${a} in ${inA}, and ${b} in ${inB}`

/** The sequences that both sets may know, highest first. */
function sequencesToCompare(a: ChainView, b: ChainView, top: number): number[] {
  const sequences = new Set([top - 1 - ((top - 1) % SKIP_LIST_LENGTH)])
  for (let [at, step] = [top, 0]; at > 0 && step < MAX_STEPS; step++) {
    const below = [a, b].map((view) => view.nearest(at, 'below')?.ledger_index ?? 0)
    for (const sequence of below) sequences.add(sequence).add(sequence - 1)
    const lower = Math.min(...below)
    if (below[0] === below[1]) break
    at = lower
  }
  return [...sequences].filter((sequence) => sequence > 0).sort((x, y) => y - x)
}

function hashIn(view: ChainView, sequence: number, newest: LedgerHeader): string | undefined {
  const next = view.nearest(sequence, 'above')
  if (!next) return undefined
  if (next.ledger_index === sequence) return next.ledger_hash
  if (next.ledger_index === sequence + 1 && next.parent_hash) return next.parent_hash
  return view.ancestor?.(next, sequence) ?? view.ancestor?.(newest, sequence)
}

/** The view of a database. */
export function chainOfDatabase(finder: LedgerFinder, name: string): ChainView {
  return {
    name,
    networkId: finder.context.networkId,
    nearest: (sequence, side) =>
      unlessDamaged(() => {
        const { catalog } = finder
        const listing = firstOf(
          side === 'above'
            ? catalog.between(sequence, MAX_SEQUENCE)
            : catalog.between(0, sequence, true),
        )
        // Of two with one sequence, this finds the one that later ledgers descend from.
        return listing && finder.bySequence(listing.sequence)?.header
      }),
    ancestor: (later, sequence) =>
      unlessDamaged(() => {
        const open = (hash: string) => finder.byHash(hash)
        const ledger = open(later.ledger_hash)
        return ledger && ancestorHash(ledger, sequence, open)
      }),
  }
}

/** The view of some headers, in any order. */
export function chainOfHeaders(headers: readonly LedgerHeader[], name: string): ChainView {
  const sorted = headers.toSorted((a, b) => a.ledger_index - b.ledger_index)
  return {
    name,
    nearest: (sequence, side) =>
      side === 'above'
        ? sorted.find(({ ledger_index }) => ledger_index >= sequence)
        : sorted.findLast(({ ledger_index }) => ledger_index <= sequence),
  }
}

/** The view of some ledgers, in any order. Their skip lists may lead to others in their store. */
export function chainOfLedgers(ledgers: readonly Ledger[], name: string): ChainView {
  const headers = ledgers.map(({ header }) => header)
  return {
    ...chainOfHeaders(headers, name),
    networkId: ledgers.at(0)?.context.networkId,
    ancestor: (later, sequence) =>
      unlessDamaged(() => {
        const ledger = ledgers[headers.indexOf(later)]
        return ancestorHash(ledger, sequence, (hash) => {
          const header = fetchHeader(ledger.context.store, hash)
          return header && new Ledger({ header }, ledger.context)
        })
      }),
  }
}
