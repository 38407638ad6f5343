// Checks that look up the links of one entry. Each yields a sentence for every fault.
import { codeOf, NodeError } from '../../base/errors.js'
import type { Ledger } from '../../ledger/ledger.js'
import { type DirectoryPage, pageNumber } from '../../protocol/directory.js'
import type { Entry } from '../../protocol/entry.js'
import { keylet } from '../../protocol/keylet.js'
import { listingsOf } from '../../protocol/listing.js'
import type { Problem } from '../problem.js'

type Page = Entry<'DirectoryNode'>
type NftPage = Entry<'NFTokenPage'>

/** What a check yields before it meets a lost node, which the walk reports when it gets there. */
export function unlessLost<Item>(items: Iterable<Item>): Item[] {
  const found = []
  try {
    for (const item of items) found.push(item)
  } catch (error) {
    if (!(error instanceof NodeError)) throw error
  }
  return found
}

export function problemsOf({ hash }: Ledger, entry: Entry, faults: Iterable<string>): Problem[] {
  const kind = entry.type === 'NFTokenPage' ? 'nft-page' : 'directory'
  return unlessLost(faults).map((message) => ({ kind, hash, path: entry.key, message }))
}

/** A first page must lead through all the others and back; a later one must be on that way. */
export function* chainFaults(ledger: Ledger, page: Page): Generator<string> {
  const root = page.json.RootIndex ?? page.key
  if (root === page.key) yield* rootFaults(ledger, page)
  else if (!isLinkedFromBelow(ledger, page, root) && !isReached(ledger, page, root)) {
    yield `Page ${page.key} belongs to directory ${root}, whose links do not lead to it.`
  }
}

/** A directory's pages as far as their links hold. */
function* linkedPages(ledger: Ledger, root: string): Generator<DirectoryPage> {
  try {
    yield* ledger.directoryPages(root)
  } catch (error) {
    if (codeOf(error) !== 'DIRECTORY_BROKEN' && codeOf(error) !== 'INVALID_ARGUMENT') throw error
  }
}

function* rootFaults(ledger: Ledger, { key: root, json: first }: Page): Generator<string> {
  const fault = (problem: string) => `In directory ${root}, ${problem}.`
  let [last, next] = [0n, pageNumber(first.IndexNext)]
  for (const { number, entry } of next === 0n ? [] : linkedPages(ledger, root)) {
    const { RootIndex, IndexPrevious, IndexNext } = entry.json
    if (RootIndex !== root) yield fault(`page ${number} says that it belongs to ${RootIndex}`)
    // The first servers left out a new page's back link, and later set it to the page itself.
    const back = pageNumber(IndexPrevious)
    if (number !== 0n && IndexPrevious !== undefined && back !== last && back !== number) {
      yield fault(`page ${number} follows page ${last} but links back to ${back}`)
    }
    last = number
    next = pageNumber(IndexNext)
  }
  const claimed = pageNumber(first.IndexPrevious)
  if (next !== 0n) {
    const isLoop = ledger.get(keylet.directoryPage(root, next), 'DirectoryNode')
    yield fault(
      `page ${last} links to page ${next}, which ${isLoop ? 'makes a loop' : 'does not exist'}`,
    )
  } else if (claimed !== last) {
    yield fault(`the last page is ${last}, but the first links back to ${claimed}`)
  }
}

// If every page is linked from one with a lower number, all of them hang from the first.
function isLinkedFromBelow(ledger: Ledger, page: Page, root: string): boolean {
  const previous = pageNumber(page.json.IndexPrevious)
  const before = ledger.get(keylet.directoryPage(root, previous), 'DirectoryNode')
  const number = pageNumber(before?.json.IndexNext)
  return number > previous && keylet.directoryPage(root, number) === page.key
}

function isReached(ledger: Ledger, page: Page, root: string): boolean {
  for (const { entry } of linkedPages(ledger, root)) if (entry.key === page.key) return true
  return false
}

/** Whatever a page lists must exist. */
export function* listingFaults(ledger: Ledger, page: Page, keys: string[]): Generator<string> {
  for (const key of keys) {
    if (!ledger.state.has(key))
      yield `Directory page ${page.key} lists ${key}, which does not exist.`
  }
}

/** An entry must be on each directory page that it names. */
export function* membershipFaults(ledger: Ledger, entry: Entry): Generator<string> {
  if (entry.type === 'Unknown') return
  for (const { root, page: number } of listingsOf(entry.json, (key) => ledger.get(key))) {
    const page = ledger.get(keylet.directoryPage(root, number), 'DirectoryNode')
    if (page?.json.Indexes?.includes(entry.key)) continue
    yield (
      `${entry.type} ${entry.key} says that it is on page ${number} of directory ${root}, ` +
      `which ${page ? 'does not list it' : 'does not exist'}.`
    )
  }
}

// An NFT page's key is its owner's account ID, then a bound on the tokens in it.
const OWNER_DIGITS = 40

/** An owner's NFT pages must link to each other in key order, and end at the highest bound. */
export function* nftPageFaults(
  page: NftPage,
  pageAt: (key: string) => NftPage | undefined,
): Generator<string> {
  const { key, json } = page
  const owner = key.slice(0, OWNER_DIGITS)
  const links = [
    ['next', json.NextPageMin, 'PreviousPageMin'],
    ['previous', json.PreviousPageMin, 'NextPageMin'],
  ] as const
  for (const [way, target, wayBack] of links) {
    if (target === undefined) continue
    const fault = (problem: string) =>
      `The ${way} page of NFT page ${key} is ${target}, which ${problem}.`
    const neighbour = pageAt(target)
    if (!neighbour) yield fault('does not exist')
    else if (!target.startsWith(owner)) yield fault('has another owner')
    else if (way === 'next' ? target <= key : target >= key) yield fault('is out of order')
    else if (neighbour.json[wayBack] !== key) yield fault('does not link back')
  }
  if (json.NextPageMin === undefined && key !== owner.padEnd(key.length, 'F')) {
    yield `NFT page ${key} links to no next page, but does not have the key of a last one.`
  }
}
