import type { NoticeListener } from '../../src/base/remedy.js'
import type { EntryVersion } from '../../src/ledger/history.js'
import { HISTORY } from '../../src/tables/changes.js'
import { entryRow } from '../detail/entry.js'
import type { Pause, Row } from '../model/row.js'
import { noteStub, sequence, type Stub, stubOf } from '../model/sources.js'
import type { Context, View } from '../model/view.js'
import { muted, span } from '../text/line.js'
import { withRemedies } from '../text/remedies.js'
import { hash } from '../text/values.js'
import { changeRow } from './changes.js'

// The library's search cannot pause, so a long one would hold up the keys.
const MAX_UNCHANGED = 500

function versionRow(version: EntryVersion, { ledger }: Context): Row {
  const { ledgerSequence, change, before, after: entry } = version
  const row = change || !entry ? changeRow(ledger, before, entry) : entryRow(entry, { ledger })
  const label = `${String(ledgerSequence).padStart(String(ledger.sequence).length)} `
  return {
    ...row,
    id: String(ledgerSequence),
    link: { view: 'entries', at: row.key, inspect: true, ledger: ledgerSequence },
    line: (width) => [span(label, 'strong'), ...row.line(width - label.length)],
    item: version,
  }
}

function* stubsOf(key: string, context: Context): Generator<Stub | Pause> {
  const notices: string[] = []
  const onNotice: NoticeListener = (...said) => notices.push(withRemedies(...said))
  const options = { ledger: context.ledger.hash, maxLedgers: MAX_UNCHANGED, onNotice }
  for (const version of context.database.history(key, options)) {
    yield stubOf(versionRow(version, context))
    yield undefined
  }
  for (const notice of notices) yield noteStub('end', notice)
}

export const history: View<'history'> = {
  name: 'History',
  open: ({ key }, context) => ({
    title: [span('History ', 'strong'), muted('of '), hash(key, 'muted')],
    source: sequence(() => stubsOf(key, context)),
    table: () => ({
      ...HISTORY.select(context.database, { key, ledger: context.ledger.hash }),
      rows: undefined,
    }),
    empty: 'No stored ledger changed this entry.',
  }),
}
