import type { ScanPart } from '../ledger/scan/part.js'

/** The walk itself checks every node, so all that is left to do is to count. */
export default function countLeaves(part: ScanPart): { entries: number } {
  return { entries: part.countEntries() }
}
