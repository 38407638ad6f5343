import { NotFoundError } from '../../base/errors.js'
import type { Ledger } from '../../ledger/ledger.js'
import { printLines } from './output.js'

/** Prints what `succ` or `pred` found. `where` says where it looked, such as "above KEY". */
export function printNeighbour(
  key: string | undefined,
  ledger: Ledger,
  where: string,
): Promise<void> {
  if (key) return printLines([key])
  throw new NotFoundError('ENTRY_NOT_FOUND', `Ledger ${ledger.sequence} has no key ${where}.`)
}
