import { invalid } from '../base/errors.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import { parseAddress } from '../protocol/address.js'
import { type AssetLike, parseAsset } from '../protocol/asset.js'
import { type Asset, isJsonObject } from '../protocol/json.js'
import type { TreeName } from '../shamap/nodes.js'
import { limitMaking } from './limits.js'

/** What a proof is about. `tree` defaults to `state`. */
export type ClaimLike<Key = HashLike, Side = AssetLike> =
  | {
      /** Each key is present, with its value, or absent. */
      readonly kind: 'keys'
      readonly keys: readonly Key[]
      readonly tree?: TreeName
      /** Also prove the nearest key on each side of every absent one. */
      readonly neighbours?: boolean
    }
  | {
      /** All that lies from `from` up to, but not including, `to`. An end left out is open. */
      readonly kind: 'range'
      readonly from?: Key
      readonly to?: Key
      readonly tree?: TreeName
    }
  | {
      /** Every offer in the open order book, or in that of a permissioned domain. */
      readonly kind: 'book'
      readonly takerGets: Side
      readonly takerPays: Side
      readonly domain?: Key
    }
  | {
      /** Every entry that the directory with this first page lists. */
      readonly kind: 'directory'
      readonly root: Key
    }
  | {
      /** Every NFT page of an account. */
      readonly kind: 'nfts'
      readonly account: string
    }

/** A claim as a proof holds it: keys in upper-case hex, sorted and distinct; defaults left out. */
export type Claim = ClaimLike<string, Asset>

export type ClaimOf<Kind extends Claim['kind']> = Extract<Claim, { kind: Kind }>

export const treeOf = (claim: Claim): TreeName => ('tree' in claim && claim.tree) || 'state'

const FIELDS = new Map([
  ['keys', ['keys', 'tree', 'neighbours']],
  ['range', ['from', 'to', 'tree']],
  ['book', ['takerGets', 'takerPays', 'domain']],
  ['directory', ['root']],
  ['nfts', ['account']],
])

/** The one spelling of a claim. It may come from a stranger's JSON, so no type is taken on trust. */
export function parseClaim(claim: ClaimLike): Claim {
  const fields = FIELDS.get(claim?.kind)
  if (!fields) throw invalid(`A claim's kind is one of ${[...FIELDS.keys()].join(', ')}.`)
  if (!hasOnly(claim, ['kind', ...fields])) {
    throw invalid(`A claim of kind ${claim.kind} has only these fields: ${fields.join(', ')}.`)
  }
  switch (claim.kind) {
    case 'keys':
      return {
        kind: 'keys',
        keys: parseKeys(claim.keys),
        ...treeField(claim.tree),
        ...(isSet(claim.neighbours) && { neighbours: true }),
      }
    case 'range': {
      const [from, to] = [claim.from, claim.to].map((end) => (end === undefined ? end : key(end)))
      if (from && to && from > to) {
        throw invalid(`The range starts at ${from}, above its end ${to}. Give the low key first.`)
      }
      return { kind: 'range', ...(from && { from }), ...(to && { to }), ...treeField(claim.tree) }
    }
    case 'book':
      return {
        kind: 'book',
        takerGets: asset(claim.takerGets),
        takerPays: asset(claim.takerPays),
        ...(claim.domain !== undefined && { domain: key(claim.domain, 'domain ID') }),
      }
    case 'directory':
      return { kind: 'directory', root: key(claim.root) }
    case 'nfts':
      if (typeof claim.account !== 'string') throw invalid("A claim's account is an address.")
      return { kind: 'nfts', account: parseAddress(claim.account) }
  }
}

/** Whether a value is an object with no fields but these. */
export function hasOnly(value: unknown, fields: readonly string[]): boolean {
  return isJsonObject(value) && Object.keys(value).every((name) => fields.includes(name))
}

function key(value: unknown, what = 'key'): string {
  if (typeof value === 'string' || value instanceof Uint8Array) return parseHash(value, what)
  throw invalid(`A claim's ${what} is 64 hex digits.`)
}

function parseKeys(keys: unknown): string[] {
  if (!Array.isArray(keys) || keys.length === 0) throw invalid('A claim needs at least one key.')
  limitMaking('keys', keys.length)
  return [...new Set(keys.map((item) => key(item)))].sort()
}

function treeField(tree: unknown): { tree?: TreeName } {
  if (tree === 'transactions') return { tree }
  if (tree === undefined || tree === 'state') return {}
  throw invalid("A claim's tree is state or transactions.")
}

function isSet(neighbours: unknown): boolean {
  if (neighbours === undefined || typeof neighbours === 'boolean') return neighbours === true
  throw invalid("A claim's neighbours is true or false.")
}

const ASSET_SHAPES = ['currency', 'currency,issuer', 'mpt_issuance_id']

function asset(value: AssetLike): Asset {
  if (typeof value === 'string') return parseAsset(value)
  const fields = Object.entries<unknown>(value ?? {}).filter(([, field]) => field !== undefined)
  const names = fields.map(([name]) => name).sort()
  if (ASSET_SHAPES.includes(names.join()) && fields.every(([, text]) => typeof text === 'string')) {
    return parseAsset(value)
  }
  throw invalid('An asset has a currency and perhaps an issuer, or an mpt_issuance_id.')
}
