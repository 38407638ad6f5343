// What a rebuild had to skip or leave out, as notices and for its result.
import type { NoticeListener } from '../base/remedy.js'
import { runsText } from '../ledger/runs.js'
import { counted } from '../protocol/display.js'
import { HeaderFile } from './chain.js'
import type { Reindexing } from './options.js'
import type { Rebuild } from './rebuild.js'
import type { Subject } from './subject.js'

const MAX_SKIPS_TOLD = 10

export function reportLosses(
  { nudb, chain, transactions }: Rebuild,
  { files }: Subject,
  onNotice: NoticeListener,
): Omit<Reindexing, 'files' | 'commands'> {
  const skipped = nudb.flatMap(({ pass }) => pass?.skipped ?? [])
  const skippedBytes = nudb.reduce((sum, { pass }) => sum + (pass?.skippedBytes ?? 0), 0)
  for (const { file, offset, bytes, isTail } of skipped.slice(0, MAX_SKIPS_TOLD)) {
    const why = isTail ? 'the file ends without a whole record' : 'they hold no whole record'
    onNotice(`Skipped ${counted(bytes, 'byte')} of ${file} at offset ${offset}: ${why}.`)
  }
  if (skipped.length > MAX_SKIPS_TOLD) {
    onNotice(`More was skipped than is listed here: ${counted(skippedBytes, 'byte')} in all.`)
  }

  const unfinished = chain?.unfinished ?? []
  if (chain?.forks) onNotice(`Left out ${counted(chain.forks, 'header')} not on the chain.`)
  if (unfinished.length > 0) {
    onNotice(
      `The new ledger.db leaves out the newest ledgers, whose nodes are not all stored: ` +
        `${runsText(unfinished)}. A server could not start from them.`,
    )
  }

  const withoutRows = [...(transactions?.leftOut ?? [])]
  if (chain && transactions?.reason) {
    const [oldest] = new HeaderFile(chain.path).slice(0)
    // Online deletion takes the nodes of a ledger or two that stay listed. That is no damage.
    if (files.store.kind === 'rotating' && withoutRows[0].from === oldest.ledger_index) {
      const deleted = runsText(withoutRows.splice(0, 1))
      onNotice(
        `These oldest ledgers have no rows, since a rotation deleted their nodes: ${deleted}.`,
      )
    }
    if (withoutRows.length > 0) {
      const { message, remedies } = transactions.reason
      onNotice(
        `These ledgers have no rows in the new transaction.db: ${runsText(withoutRows)}. ` +
          `The first fault: ${message}`,
        remedies.filter((remedy) => remedy !== 'verify'),
      )
    }
  }
  return { skipped, skippedBytes, unfinished, withoutRows }
}
