import { isHash, offsetKey } from '../../bytes/hex.js'
import type { Manifest } from '../../formats/manifest.js'
import { incomplete } from './errors.js'
import { type Claims, mergeClaims } from './header.js'
import type { Piece } from './piece-reader.js'

/** All that the input has of one ledger. Nothing in it is proven yet. */
export interface Draft {
  readonly claims: Claims
  readonly pieces: readonly Piece[]
  /** Its files, for messages. */
  readonly origin: string
}

/** Sorts pieces by ledger, oldest first. One that names none joins the only one that it can. */
export function draftsOf(pieces: readonly Piece[]): Draft[] {
  const groups = new Map<string | number | undefined, Piece[]>()
  const hashes = new Map<number | undefined, Set<string>>()
  for (const { ledger_hash, ledger_index } of pieces.map(({ claims }) => claims)) {
    if (ledger_hash === undefined) continue
    for (const key of [ledger_index, undefined]) {
      hashes.set(key, (hashes.get(key) ?? new Set<string>()).add(ledger_hash))
    }
  }
  for (const piece of pieces) {
    const { ledger_hash, ledger_index } = piece.claims
    if (ledger_hash === undefined && !piece.state && !piece.transactions) continue
    const [only, rival] = ledger_hash ? [ledger_hash] : (hashes.get(ledger_index) ?? [])
    if (rival) {
      throw incomplete(
        `${piece.origin} does not say which of several ledgers it is from. Import it with one ` +
          'header, or put its manifest beside it.',
      )
    }
    const key = only ?? ledger_index
    const group = groups.get(key) ?? []
    groups.set(key, group)
    group.push(piece)
  }
  const drafts = Array.from(groups.values(), (group) => {
    const [first, ...others] = new Set(group.map(({ origin }) => origin))
    const origin =
      others.length > 1 ? `${first} and ${others.length} more` : [first, ...others].join(' and ')
    const claims = mergeClaims(
      group.map((piece) => piece.claims),
      origin,
    )
    return { claims, pieces: group, origin }
  })
  return drafts.sort((a, b) => (a.claims.ledger_index ?? 0) - (b.claims.ledger_index ?? 0))
}

/** What the pieces themselves show to be missing from the state, with the remedy. */
export function evidentGap({ pieces, claims }: Draft): string | undefined {
  const manifests = [...new Set(pieces.flatMap(({ manifest }) => manifest ?? []))]
  return (
    gapInManifests(manifests.filter(({ content }) => content === 'state')) ??
    gapInPages(pieces, claims)
  )
}

/** A filter that an export of the draft's transactions was written with. */
export function filterOfTransactions({ pieces }: Draft): string | undefined {
  const exports = pieces.flatMap(({ manifest }) =>
    manifest?.content === 'transactions' ? manifest : [],
  )
  const names = exports.flatMap(({ filters }) => Object.keys(filters))
  return names.find((name) => !SPAN_FILTERS.includes(name))
}

const SPAN_FILTERS = ['ledgers', 'shard', 'reverse', 'fullScan']

function gapInManifests(manifests: readonly Manifest[]): string | undefined {
  const holes = manifests.reduce((sum, manifest) => sum + manifest.holes.length, 0)
  if (holes > 0) return 'its manifest lists nodes that were skipped. Dump a ledger that is whole.'
  const [filter] = manifests.flatMap(({ filters }) =>
    Object.keys(filters).filter((f) => f !== 'shard'),
  )
  if (filter) return `it was written with the filter "${filter}". Dump the whole state.`
  const shards = manifests.flatMap(({ filters }) => filters.shard ?? [])
  const count = shards[0]?.count ?? 0
  for (let index = 1; index <= count; index++) {
    if (shards.some((shard) => shard.index === index)) continue
    return `shard ${index}/${count} is missing. Name all the shards in one import.`
  }
  return undefined
}

// rippled's marker is the key just below the next page's first. Other servers repeat the last key
// of the page, which does not tell what should follow.
function gapInPages(pieces: readonly Piece[], claims: Claims): string | undefined {
  const pages = pieces.filter(({ marker }) => marker !== undefined)
  const starts = new Set(pages.map(({ state }) => state?.firstKey))
  const goesOn = pages.every(({ marker }) => marker !== null)
  const open = pages.flatMap(({ marker, state, origin }) => {
    const key = isHash(marker) && marker.toUpperCase()
    const isFollowed = key && (starts.has(key) || starts.has(offsetKey(key, 1n) ?? ''))
    return key && !isFollowed && (goesOn || (state && key !== state.lastKey))
      ? [{ key, origin }]
      : []
  })
  const last = open.sort((a, b) => (a.key < b.key ? -1 : 1)).at(-1)
  if (last) {
    return `${last.origin} has the marker ${last.key}, but the page that follows is missing. Name every page.`
  }
  if (pages.length === 0 || claims.account_hash) return undefined
  return "no page has the header. Name the first page too, or the server's reply to `ledger`."
}
