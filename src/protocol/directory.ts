import { invalid, StoreError } from '../base/errors.js'
import type { Entry } from './entry.js'
import { keylet } from './keylet.js'

/** One page of a directory. */
export interface DirectoryPage {
  /** 0 for the first. Numbers may have gaps. */
  readonly number: bigint
  /** The page's own DirectoryNode. */
  readonly entry: Entry<'DirectoryNode'>
  /** The keys that it lists, perhaps none. */
  readonly keys: readonly string[]
}

/** The page number in `IndexNext` or `IndexPrevious`. Absent means 0, the first page. */
export const pageNumber = (link: string | undefined): bigint => BigInt(`0x${link ?? 0}`)

export function brokenDirectory(root: string, problem: string): StoreError {
  return new StoreError('DIRECTORY_BROKEN', `Directory ${root} is broken: ${problem}.`).remedy(
    'verifyDeep',
  )
}

/**
 * A directory's pages in order, from any source of entries. A missing root has none. With `first`
 * they start at that page, which counts as page 0: a page does not hold its own number.
 */
export function* directoryPages(
  root: string,
  get: (key: string) => Entry | undefined,
  first?: Entry<'DirectoryNode'>,
): Generator<DirectoryPage, undefined> {
  const broken = (problem: string) => brokenDirectory(root, problem)
  const seen = new Set<bigint>()
  let number = 0n
  do {
    if (seen.has(number)) throw broken(`its pages loop back to page ${number}`)
    seen.add(number)
    const entry = first && number === 0n ? first : get(keylet.directoryPage(root, number))
    if (number === 0n && !first) {
      if (!entry) return
      expectRoot(entry)
    }
    if (entry?.type !== 'DirectoryNode') throw broken(`page ${number} is linked but does not exist`)
    // A page that was decoded only in part must not pass for an empty one.
    if (!entry.json.Indexes) throw broken(`the keys of page ${number} cannot be decoded`)
    yield { number, entry, keys: entry.json.Indexes }
    number = pageNumber(entry.json.IndexNext)
  } while (number !== 0n)
}

function expectRoot(entry: Entry): void {
  const root = entry.type === 'DirectoryNode' ? (entry.json.RootIndex ?? entry.key) : undefined
  if (root === entry.key) return
  throw invalid(
    root
      ? `${entry.key} is a later page of a directory. Give its first page, ${root}.`
      : `${entry.key} is not a directory: its type is ${entry.type}. Give a directory's key.`,
  )
}
