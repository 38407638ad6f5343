import { messageOf, remediesOf } from '../../src/base/errors.js'
import type { Remedy } from '../../src/base/remedy.js'

// What the user of the browser can do. The other remedies are out of reach from here.
const REMEDIES: Partial<Record<Remedy, string>> = {
  verify:
    'Run `shamap verify` to list everything that is missing or damaged, or choose another ledger.',
  verifyDeep: 'Run `shamap verify --deep` to see every broken link.',
  reindex: '`shamap reindex` rebuilds that file from the nodestore.',
  scanHeaders:
    'Start the browser again with --scan to find ledgers by reading the whole nodestore.',
  definitions:
    "Start the browser again with --definitions and a file of that network's definitions.",
  importState: '`shamap import URL --ledger LEDGER --out DB` adds it from an endpoint.',
  maxLedgers: 'The commands `shamap history` and `shamap tx` can search more ledgers.',
}

/** A message, followed by what can be done about it. */
export const withRemedies = (message: string, remedies: readonly Remedy[] = []): string =>
  [message, ...[...new Set(remedies)].flatMap((remedy) => REMEDIES[remedy] ?? [])].join(' ')

/** The same for anything thrown. */
export const explain = (error: unknown): string => withRemedies(messageOf(error), remediesOf(error))
