// Reading a directory from where a marker says. A limit counts the entries examined, not returned.
import type { Steps } from '../base/stream.js'
import {
  brokenDirectory,
  type DirectoryPage,
  directoryPages,
  pageNumber,
} from '../protocol/directory.js'
import type { Entry } from '../protocol/entry.js'
import { keylet } from '../protocol/keylet.js'
import { nftPages } from '../queries/nfts.js'
import type { ReadView } from '../queries/read-view.js'
import { invalidParams, type RpcError } from './errors.js'
import { matching } from './params.js'
import type { Request } from './request.js'
import { entryJson, type Items } from './result.js'

/** A key that a directory lists, and the key of the page that lists it. */
interface Listed {
  readonly key: string
  readonly page: string
}

export const staleMarker = (): RpcError =>
  invalidParams("Field 'marker' names nothing in this list. Ask for the same ledger on each page.")

/** One directory of one ledger. */
export class Directory {
  constructor(
    private readonly ledger: ReadView,
    private readonly root: string,
  ) {}

  /** Its keys: all, or those from `start` on. Undefined if `start` is not where it says. */
  from(start?: Listed): Iterable<Listed> | undefined {
    if (!start) return this.#keys()
    const page = this.ledger.get(start.page, 'DirectoryNode')
    const at = page?.json.RootIndex === this.root ? page.json.Indexes.indexOf(start.key) : -1
    return at < 0 ? undefined : this.#keys(page, at)
  }

  /** Its keys from `key` on. `hint` is the number of the page that probably lists it. */
  *seek(key: string, hint: bigint): Steps<Iterable<Listed>> {
    const hinted = this.from({ key, page: keylet.directoryPage(this.root, hint) })
    if (hinted) return hinted
    if (!this.ledger.get(key)) throw staleMarker()
    for (const { entry, keys } of this.#pages()) {
      if (keys.includes(key)) return this.#keys(entry, keys.indexOf(key))
      yield
    }
    throw staleMarker()
  }

  entry(key: string): Entry {
    const entry = this.ledger.get(key)
    if (entry) return entry
    throw brokenDirectory(
      this.root,
      `it lists ${key}, which is not in ledger ${this.ledger.sequence}`,
    )
  }

  #pages(first?: Entry<'DirectoryNode'>): Iterable<DirectoryPage> {
    return directoryPages(this.root, (key) => this.ledger.get(key), first)
  }

  *#keys(first?: Entry<'DirectoryNode'>, skip = 0): Iterable<Listed> {
    for (const { entry, keys } of this.#pages(first)) {
      for (const key of keys.slice(skip)) yield { key, page: entry.key }
      skip = 0
    }
  }
}

/** With no page to end, entries can be read ahead in batches. */
function* wholeDirectory(
  { view }: Request,
  address: string,
  describe: (entry: Entry) => unknown,
): Items {
  for (const entry of view.directoryEntries(keylet.ownerDir(address))) yield describe(entry)
}

const AFTER_ENTRY = matching('the marker of an earlier reply', /^[0-9a-f]{64},\d{1,19}$/i)

/**
 * A page of what `describe` makes of the entries in an account's directory. The marker is the last
 * key examined and the page number that its entry gives.
 */
export function* ownedItems(
  request: Request,
  address: string,
  describe: (entry: Entry) => unknown,
): Items {
  const limit = request.limit(200)
  const [after, hint] = request.optional('marker', AFTER_ENTRY)?.toUpperCase().split(',') ?? []
  if (limit === Infinity) return yield* wholeDirectory(request, address, describe)
  const directory = new Directory(request.view, keylet.ownerDir(address))
  const keys = after ? yield* directory.seek(after, BigInt(hint)) : (directory.from() ?? [])
  let [count, last] = [0, undefined as Entry | undefined]
  for (const { key } of keys) {
    if (key === after) continue
    if (count++ === limit && last) return { limit, marker: `${last.key},${hintIn(last, address)}` }
    yield describe((last = directory.entry(key)))
  }
}

function hintIn(entry: Entry, address: string): bigint {
  if (entry.type !== 'RippleState')
    return pageNumber((entry.json as { OwnerNode?: string }).OwnerNode)
  const { LowLimit, LowNode, HighNode } = entry.json
  return pageNumber(LowLimit.issuer === address ? LowNode : HighNode)
}

const BEFORE_OBJECT = matching('the marker of an earlier reply', /^(0|[0-9a-f]{64}),[0-9a-f]{64}$/i)

/**
 * A page of an account's NFT pages and then its directory. The marker is 0 and the last NFT page,
 * or the directory page and the key that come next.
 */
export function* ownedObjects(
  request: Request,
  address: string,
  isWantedType: (type: string) => boolean,
  isWanted: (entry: Entry) => boolean,
): Items {
  const { ledger } = request
  const limit = request.limit(200)
  const [page = '0', key] =
    request.optional('marker', BEFORE_OBJECT)?.toUpperCase().split(',') ?? []
  const isInDirectory = /[^0]/.test(page)
  let [count, last] = [0, '']

  if (!isInDirectory && key && keylet.nftPage(address, key) !== key) throw staleMarker()
  if (!isInDirectory && isWantedType('NFTokenPage')) {
    for (const entry of nftPages(ledger, address, key)) {
      if (count++ === limit) return { limit, marker: `0,${last}` }
      last = entry.key
      yield isWanted(entry) ? entry.json : undefined
    }
  }

  const describe = (entry: Entry) =>
    isWantedType(entry.type) && isWanted(entry) ? entryJson(entry, ledger.definitions) : undefined
  if (limit === Infinity) return yield* wholeDirectory(request, address, describe)
  const directory = new Directory(request.view, keylet.ownerDir(address))
  const keys = directory.from(isInDirectory ? { page, key } : undefined)
  if (!keys) throw staleMarker()
  for (const next of keys) {
    if (count++ === limit) return { limit, marker: `${next.page},${next.key}` }
    yield describe(directory.entry(next.key))
  }
}
