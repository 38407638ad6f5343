// No directory lists an issuer's NFTs. They lie in their owners' pages, all over the key space.
import { invalid } from '../base/errors.js'
import { checkJobs } from '../base/process.js'
import type { Progress, WorkOptions } from '../base/progress.js'
import { batchesOf } from '../base/stream.js'
import { fromHex, type HashLike, keyFraction, parseHash, toHex } from '../bytes/hex.js'
import { addressOf } from '../protocol/account-id.js'
import { decodeAddress } from '../protocol/address.js'
import type { Entry } from '../protocol/entry.js'
import { accountRoot } from './account.js'
import { issuerAddress, nftIdParts, nftPages } from './nfts.js'
import { QUICK_START, type ReadView, type ViewTask } from './read-view.js'

/** Which NFTs to list. An NFT must fit all that are given. */
export interface NftOptions extends WorkOptions {
  /** The address of their issuer. */
  readonly issuer?: string
  /** The number that their issuer groups them by, as a collection. */
  readonly taxon?: number
  /** The address of their owner. Without it, the whole ledger is read. */
  readonly owner?: string
  /** One NFT's ID. The search ends when it is found. */
  readonly id?: HashLike
}

/** An NFT and who has it. */
export type OwnedNft = {
  nft_id: string
  owner: string
  issuer: string
  nft_taxon: number
  nft_serial: number
  flags: number
  /** In units of 0.001%. */
  transfer_fee: number
  /** In hex, and empty if it has none. */
  uri: string
}

/** How many of some NFTs one account has. */
export type NftOwner = { owner: string; count: number }

/** Checked options, with the issuer's account ID in hex. It survives structured cloning. */
interface Filter {
  readonly issuerId: string | undefined
  readonly taxon: number | undefined
  readonly id: string | undefined
}

const PAGES_PER_STEP = 64

export const ownedNft = (
  id: string,
  owner: string,
  uri = '',
  parts = nftIdParts(id),
): OwnedNft => ({
  nft_id: id,
  owner,
  issuer: issuerAddress(parts.issuerId),
  nft_taxon: parts.taxon,
  nft_serial: parts.serial,
  flags: parts.flags,
  transfer_fee: parts.transferFee,
  uri,
})

function matchingNfts(pages: Iterable<Entry>, { issuerId, taxon, id }: Filter): OwnedNft[] {
  const sought = Buffer.from(id ?? issuerId ?? '', 'hex')
  const found: OwnedNft[] = []
  for (const page of pages) {
    const { buffer, byteOffset, length } = page.bytes
    if (page.type !== 'NFTokenPage') continue
    if (!Buffer.from(buffer, byteOffset, length).includes(sought)) continue
    // A page's key starts with its owner's account ID.
    const owner = addressOf(fromHex(page.key.slice(0, 40)))
    for (const { NFToken } of page.json.NFTokens) {
      const { NFTokenID, URI } = NFToken
      const parts = nftIdParts(NFTokenID)
      if (id !== undefined && NFTokenID !== id) continue
      if (issuerId !== undefined && parts.issuerId !== issuerId) continue
      if (taxon !== undefined && parts.taxon !== taxon) continue
      found.push(ownedNft(NFTokenID, owner, URI, parts))
    }
  }
  return found
}

const task: ViewTask<OwnedNft[], Filter> = (part, filter) => matchingNfts(part.entries(), filter)
export default task

function filterOf(ledger: ReadView, { issuer, taxon, owner, id, jobs }: NftOptions): Filter {
  checkJobs(jobs)
  if (taxon !== undefined && taxon !== taxon >>> 0) {
    throw invalid(`A taxon is a whole number from 0 to 4,294,967,295, not ${taxon}.`)
  }
  const filter = {
    issuerId: issuer === undefined ? undefined : toHex(decodeAddress(issuer)),
    taxon,
    id: id === undefined ? undefined : parseHash(id, 'token ID'),
  }
  // Neither can be deleted while the NFT exists, so a wrong address need not cost a whole pass.
  for (const address of [issuer, owner]) if (address !== undefined) accountRoot(ledger, address)
  return filter
}

/** The NFTs of one stretch of the ledger after another, often none, so that each wait is short. */
export async function* nftBatches(
  ledger: ReadView,
  options: NftOptions,
  partEntries?: number,
): AsyncGenerator<OwnedNft[]> {
  const filter = filterOf(ledger, options)
  const { owner, jobs, signal, onProgress } = options
  if (owner !== undefined) {
    let count = 0
    for await (const pages of batchesOf(nftPages(ledger, owner), PAGES_PER_STEP, { signal })) {
      // An owner's pages are ordered by the end of the issuer's account ID, which is spread evenly.
      onProgress?.({
        fraction: keyFraction(pages[0].key.slice(40)),
        count: (count += pages.length),
      })
      yield matchingNfts(pages, filter)
    }
    onProgress?.({ fraction: 1, count })
    return
  }
  if (!ledger.definitions.entryTypes.codes.has('NFTokenPage')) return
  const scan = { jobs, signal, onProgress, partEntries, type: ['NFTokenPage'], argument: filter }
  for await (const found of ledger.scan<OwnedNft[]>(
    new URL('./find-nfts.js', import.meta.url),
    scan,
  )) {
    yield found
    if (filter.id !== undefined && found.length > 0) return
  }
}

/** `nftBatches` with a quick start, and without the first `given` NFTs. */
export async function* nftsSoon(
  ledger: ReadView,
  options: NftOptions,
  given: number,
): AsyncGenerator<OwnedNft[]> {
  // The full scan starts from the beginning, and passes over what was given before it.
  const passes: Partial<typeof QUICK_START>[] = [QUICK_START, {}]
  for (const { jobs, partEntries, entries = Infinity } of passes) {
    let [seen, isEnough] = [0, false]
    const onProgress = (progress: Progress) => {
      isEnough = progress.count >= entries && progress.fraction < 1
      options.onProgress?.(progress)
    }
    for await (const batch of nftBatches(ledger, { ...options, jobs, onProgress }, partEntries)) {
      yield batch.slice(Math.max(0, given - seen))
      given = Math.max(given, (seen += batch.length))
      if (isEnough) break
    }
    if (!isEnough) return
  }
}

/** How many NFTs each owner has: the most first, and equal counts in order of account ID. */
export async function nftOwners(ledger: ReadView, options: NftOptions): Promise<NftOwner[]> {
  const owners: NftOwner[] = []
  for await (const found of nftBatches(ledger, options)) {
    for (const { owner } of found) {
      const last = owners.at(-1)
      if (last?.owner === owner) last.count++
      else owners.push({ owner, count: 1 })
    }
  }
  return owners.sort((a, b) => b.count - a.count)
}
