import { readFileSync } from 'node:fs'
import { InputError, invalid, ShamapError, StoreError } from '../base/errors.js'
import type { Progress } from '../base/progress.js'
import type { NoticeListener } from '../base/remedy.js'
import { type FileAccess, resolvePath, unreadable } from '../bytes/file.js'
import { type HashLike, parseHash } from '../bytes/hex.js'
import { readLimit } from '../bytes/read-limit.js'
import { isEndpointUrl } from '../net/address.js'
import { isUrl } from '../net/request.js'
import { adoptStore } from '../nodestore/caller-store.js'
import { isFile } from '../nodestore/folders.js'
import type { NodeStore } from '../nodestore/node-store.js'
import { Definitions } from '../protocol/definitions.js'
import { type CacheOptions, TaggedCache } from '../shamap/tagged-cache.js'
import type { DatabaseParts } from './catalog/open-catalog.js'
import { chooseStore } from './choose-store.js'
import { Database, type DatabaseOptions } from './database.js'
import type { Member } from './fallback/member.js'
import { locate, openAnyStore } from './open-store.js'

/** What names a database: a path, a URL, or a store of your own. */
export type DatabaseSource = string | (Pick<NodeStore, 'fetch'> & Partial<NodeStore>)

/** How to open a database. */
export interface OpenOptions {
  /**
   * Other databases of the same chain. Ledgers and nodes that this one lacks, or has damaged, come
   * from the first of them that has a sound copy. `info()` counts what came from where.
   */
  readonly fallback?: DatabaseSource | readonly DatabaseSource[]
  /** Check every node against its hash. Default: true. */
  readonly verify?: boolean
  /**
   * The network's definitions, the path of a file that holds them, or `xahau` or `xrpl` for the
   * bundled ones. By default Xahau's if the config or the store shows that network, else the XRP Ledger's.
   */
  readonly definitions?: Definitions | string
  /** The budget of the node cache. */
  readonly cache?: CacheOptions
  /**
   * Find ledgers by reading the whole nodestore, however large, and not from `ledger.db`.
   * By default only a store without that file is scanned, and only its newest gigabyte.
   */
  readonly scanHeaders?: boolean
  /** The ledgers to list, in place of `ledger.db` or a scan. A store of your own has neither. */
  readonly ledgerHashes?: readonly HashLike[]
  /** The network's ID, which a CTID contains. By default that of the config or the store, or 0. */
  readonly networkId?: number
  /**
   * The most reads a second that all threads together make of its files, to spare the disk of a
   * running server. A read counts once for each 64 KiB. It does not apply to a store of your own.
   */
  readonly maxReadsPerSecond?: number
  /** Called during a scan for ledgers, which runs when one is first asked for. Throw to stop it. */
  readonly onProgress?: (progress: Progress) => void
  /** Hears of choices made for you, such as passing over a newer ledger that has no state. */
  readonly onNotice?: NoticeListener
}

/**
 * Opens a data directory, a nodestore folder, a server's config file, or an archive by its folder
 * or URL, for reading only. The words `sample` and `sample-markets` open the bundled databases,
 * unless such a path exists.
 *
 * It also takes a store of your own, of which only `fetch` is needed. That is read on one thread,
 * and closed with the database.
 */
export async function openDatabase(
  path: string | (Pick<NodeStore, 'fetch'> & Partial<NodeStore>),
  options: OpenOptions = {},
): Promise<Database> {
  const { maxReadsPerSecond: rate, fallback, onNotice = () => {} } = options
  const access = rate === undefined ? undefined : { limit: readLimit(rate) }
  const parsed = parseOptions(options)
  const fallbacks = [fallback ?? []].flat()
  if (fallbacks.length === 0) return openAlone(path, parsed, access)

  const { joinMembers } = await import('./fallback/join.js')
  const members: Member[] = []
  try {
    for (const source of [path, ...fallbacks]) {
      members.push(await openMember(source, members.length > 0, parsed, access))
    }
    const joined = joinMembers(members, onNotice)
    const contexts = members.map(({ database }) => database.finder.context)
    // A member that is badly damaged, or has few ledgers, may not show which network it is of.
    const networkId = contexts.find((it) => it.networkId !== undefined)?.networkId
    const { definitions } =
      contexts.find((it) => it.definitions.bundledName !== 'xrpl') ?? contexts[0]
    return new Database(joined.files, joined.store, { ...parsed, definitions, networkId }, joined)
  } catch (error) {
    await Promise.all(members.map(({ database }) => database.close()))
    throw error
  }
}

/** `ifDamaged` gives the database to use when the nodestore cannot be opened. */
async function openAlone(
  source: DatabaseSource,
  options: DatabaseOptions,
  access: FileAccess | undefined,
  ifDamaged?: (files: DatabaseParts, error: StoreError) => Database,
): Promise<Database> {
  if (typeof source !== 'string') {
    const store = adoptStore(source)
    const folders = store.describe().flatMap((info) => (info.path ? resolvePath(info.path) : []))
    return new Database({ root: '', folders }, store, options)
  }
  const refuseEndpoint = async () => (await import('./endpoint-url.js')).refuseEndpoint(source)
  if (isEndpointUrl(source) && !isUrl(source)) await refuseEndpoint()
  const files = await chooseStore({ ...locate(source), access })
  for (const notice of files.notices) options.onNotice?.(notice)
  try {
    return new Database(files, await openAnyStore(files.store, access), options)
  } catch (error) {
    if (isUrl(source) && error instanceof ShamapError) await refuseEndpoint()
    if (ifDamaged && error instanceof StoreError) return ifDamaged(files, error)
    throw error
  }
}

async function openMember(
  source: DatabaseSource,
  isFallback: boolean,
  shared: DatabaseOptions,
  access: FileAccess | undefined,
): Promise<Member> {
  const options = { ...shared, cache: new TaggedCache({ maxBytes: MEMBER_CACHE_BYTES }) }
  let failure: StoreError | undefined
  const withoutNodes = (files: DatabaseParts, error: StoreError) => {
    failure = error
    const scan = () => {
      throw error
    }
    const store = { ...adoptStore({ fetch: () => undefined }), scan }
    return new Database(
      { ...files, store: files.ledgerDb ? files.store : undefined },
      store,
      options,
    )
  }
  if (isFallback) {
    options.ledgerHashes = undefined
    options.onNotice = (text, remedies) => shared.onNotice?.(`In a fallback: ${text}`, remedies)
  }
  const database = await openAlone(source, options, access, withoutNodes)
  return { name: database.path || 'a store of your own', database, failure }
}

// A member's own cache only serves the checks of its chain.
const MEMBER_CACHE_BYTES = 2 ** 20

function parseOptions(options: OpenOptions): DatabaseOptions {
  const { definitions, networkId, ledgerHashes } = options
  if (networkId !== undefined && networkId >>> 0 !== networkId) {
    throw invalid(`A network ID is a whole number from 0 to ${2 ** 32 - 1}, not ${networkId}.`)
  }
  return {
    ...options,
    definitions: definitions === undefined ? undefined : loadDefinitions(definitions),
    cache: new TaggedCache(options.cache),
    ledgerHashes:
      ledgerHashes && [ledgerHashes].flat().map((hash) => parseHash(hash, 'ledger hash')),
  }
}

/** Definitions by the path of their file, or else by the name of the bundled ones. */
export function loadDefinitions(given: Definitions | string | undefined): Definitions {
  if (typeof given !== 'string') return given ?? Definitions.xrpl
  const bundled = Definitions.named(given)
  if (bundled && !isFile(resolvePath(given))) return bundled
  try {
    return Definitions.parse(readFileSync(resolvePath(given)))
  } catch (cause) {
    if (!(cause instanceof InputError)) throw unreadable(given, cause)
    throw new InputError(cause.code, `${given}: ${cause.message}`, { cause }).remedy(
      ...cause.remedies,
    )
  }
}
