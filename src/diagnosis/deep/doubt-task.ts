// The second walk of a deep check, made only if the sums of the first do not balance: it looks up
// the links that are in doubt, and says what is wrong with them.
import { fromHex, HASH_BYTES } from '../../bytes/hex.js'
import { entryAt } from '../../ledger/entries.js'
import type { ScanPart } from '../../ledger/scan/part.js'
import { entryTypeAt } from '../../protocol/entry-type.js'
import { PREFIX_BYTES } from '../../shamap/nodes.js'
import type { Problem } from '../problem.js'
import { chainFaults, listingFaults, membershipFaults, problemsOf } from './faults.js'
import { LinkReader } from './link-reader.js'
import { LinkSums, type SharedSums } from './link-sums.js'

export default function settleDoubts(part: ScanPart, shared: SharedSums): Problem[] {
  const { ledger, walk } = part
  const { definitions } = ledger
  const sums = new LinkSums(shared)
  const reader = new LinkReader(definitions, walk, sums)
  const problems: Problem[] = []
  while (part.nextLeaf()) {
    const type = entryTypeAt(walk.bytes, walk.start + PREFIX_BYTES, definitions)
    const isPage = type === 'DirectoryNode'
    const wasSummed = isPage && reader.read(type)
    const checksChain = isPage && (!wasSummed || reader.isChainInDoubt())
    const isInDoubt = isPage
      ? checksChain || reader.isListInDoubt()
      : type !== 'NFTokenPage' && sums.isInDoubt(walk.bytes, walk.end - HASH_BYTES)
    if (!isInDoubt) continue

    const entry = entryAt(walk, definitions)
    const report = (faults: Iterable<string>) => problems.push(...problemsOf(ledger, entry, faults))
    if (entry.type !== 'DirectoryNode') {
      report(membershipFaults(ledger, entry))
      continue
    }
    if (checksChain) report(chainFaults(ledger, entry))
    const keys = entry.json.Indexes?.filter((key) => !wasSummed || sums.isInDoubt(fromHex(key)))
    report(listingFaults(ledger, entry, keys ?? []))
  }
  return problems
}
