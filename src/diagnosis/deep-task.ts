import { NodeError } from '../base/errors.js'
import type { Entry } from '../protocol/entry.js'
import type { Amount } from '../protocol/json.js'
import type { Ledger } from '../ledger/ledger.js'
import type { ScanPart } from '../ledger/scan/part.js'
import { chainFaults, listingFaults, membershipFaults, nftPageFaults } from './links.js'
import type { Problem } from './problem.js'

export interface DeepFindings {
  entries: number
  /** The XRP that they hold. */
  drops: bigint
  /** How many the definitions could not fully explain. */
  undecoded: number
  readonly problems: Problem[]
}

export default function checkDeeply(part: ScanPart): DeepFindings {
  const { ledger } = part
  const found: DeepFindings = { entries: 0, drops: 0n, undecoded: 0, problems: [] }
  for (const entry of part.entries()) {
    found.entries++
    if (entry.json.unknown) found.undecoded++
    found.drops += dropsIn(entry)
    const kind = entry.type === 'NFTokenPage' ? 'nft-page' : 'directory'
    for (const faults of checksOf(ledger, entry)) {
      try {
        for (const message of faults) {
          found.problems.push({ kind, hash: ledger.hash, path: entry.key, message })
        }
      } catch (error) {
        // The walk reports that hole when it gets there.
        if (!(error instanceof NodeError)) throw error
      }
    }
  }
  return found
}

function checksOf(ledger: Ledger, entry: Entry): Iterable<string>[] {
  if (entry.type === 'NFTokenPage') return [nftPageFaults(ledger, entry)]
  if (entry.type !== 'DirectoryNode') return [membershipFaults(ledger, entry)]
  return [chainFaults(ledger, entry), listingFaults(ledger, entry)]
}

const drops = (amount: Amount | undefined): bigint =>
  typeof amount === 'string' ? BigInt(amount) : 0n

// Pools, vaults and bridges keep their XRP in an AccountRoot.
function dropsIn({ type, json }: Entry): bigint {
  switch (type) {
    case 'AccountRoot':
      return drops(json.Balance)
    case 'Escrow':
      return drops(json.Amount)
    case 'PayChannel':
      return drops(json.Amount) - drops(json.Balance)
    case 'Sponsorship':
      return drops(json.FeeAmount)
    default:
      return 0n
  }
}
