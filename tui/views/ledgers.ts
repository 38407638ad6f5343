import { fromHex, toHex, ZERO_HASH } from '../../src/bytes/hex.js'
import type { Ledger } from '../../src/ledger/ledger.js'
import { inspectListing, type ListedLedger } from '../../src/ledger/survey.js'
import { fieldsOf } from '../../src/present/fields.js'
import { timeText } from '../../src/present/numbers.js'
import { unitsOf } from '../../src/present/units.js'
import { ledgerRowOf, LEDGERS } from '../../src/tables/store.js'
import { factRows, factsOf } from '../detail/fields.js'
import { jsonRows } from '../detail/json.js'
import { BLANK, type Detail, faultOf, paragraph, problemRow, type Row } from '../model/row.js'
import { type Context, open, type View } from '../model/view.js'
import { fit, gap, muted, type Span, span } from '../text/line.js'

const UNPROVEN =
  'This ledger is unproven: it was imported without its whole header, so its hash cannot be checked.'

function stateOf({ ledger, hasState, damage }: ListedLedger): Span {
  if (ledger?.record.withoutState) return span('no state', 'amber')
  if (!hasState) return span(damage ? faultOf(damage) : 'no state', 'bad')
  return ledger?.proven ? span('stored', 'good') : span('unproven', 'amber')
}

function headerDetail(ledger: Ledger, { database }: Context): Detail {
  const { header } = ledger
  const units = unitsOf(ledger)
  const hex = () => toHex(database.store.fetch(fromHex(ledger.hash)) ?? new Uint8Array())
  return {
    title: [span(`Ledger ${ledger.sequence}`, 'strong')],
    hasForms: true,
    text: (form) => (form === 'hex' ? hex() : JSON.stringify(header, undefined, 2)),
    rows(width, form) {
      if (form === 'JSON') return jsonRows(header, units, width)
      if (form === 'hex')
        return paragraph([span(hex() || 'The nodestore has no copy of this header.')], width & ~1)
      const fields = fieldsOf(header, units).filter(({ name }) => name !== 'close_time_iso')
      const rows = factRows(factsOf(fields, units), width)
      return ledger.proven ? rows : [...rows, BLANK, ...paragraph([span(UNPROVEN, 'amber')], width)]
    },
  }
}

function ledgerRow(listed: ListedLedger, context: Context): Row {
  const { sequence, hash, ledger, damage } = listed
  const number = (style: 'accent' | 'strong') =>
    fit([span(String(sequence), style)], String(context.ledger.sequence).length + 1, 'right')
  if (!ledger) {
    const line = [gap(1), ...number('strong'), span('  ✗ damaged header', 'bad')]
    return problemRow(String(sequence), damage, () => line)
  }
  const { header } = ledger
  const state = stateOf(listed)
  const hasNone = header.transaction_hash === ZERO_HASH
  return {
    id: String(sequence),
    copy: hash,
    link: { view: 'entries', ledger: hash },
    line: (width) => [
      span(context.marked()?.hash === hash ? '●' : ' ', 'purple'),
      ...number(hash === context.ledger.hash ? 'accent' : 'strong'),
      span(`  ${timeText(header.close_time_iso) || 'time unknown'}`),
      muted(width >= 64 ? `  ${hash.slice(0, 16)}` : ''),
      gap(2),
      state,
      muted(width >= 76 && hasNone ? '  no transactions' : ''),
    ],
    detail: () => headerDetail(ledger, context),
    item: ledgerRowOf(listed),
  }
}

export const ledgers: View<'ledgers'> = {
  name: 'Ledgers',
  forgetsSelection: true,
  keys: [
    {
      keys: ['T'],
      help: "list the selected ledger's transactions",
      label: 'transactions',
      action: ({ row }) => row?.link && open({ view: 'transactions', ledger: row.link.ledger }),
    },
    {
      keys: ['c'],
      help: 'list its changes since the previous or the marked ledger',
      label: 'changes',
      action: ({ row, marked }) =>
        row?.link &&
        open({
          view: 'changes',
          ledger: row.link.ledger,
          since: marked?.hash === row.copy ? undefined : marked?.hash,
        }),
    },
    {
      keys: ['m'],
      help: 'mark the selected ledger',
      label: 'mark',
      action: ({ row }) => (row?.link && row.copy ? { type: 'mark', ledger: row.copy } : undefined),
    },
  ],
  open({ search, at }, context) {
    const { database, ledger } = context
    const { finder } = database
    const { first, last } = finder.span() ?? { first: ledger.sequence, last: ledger.sequence }
    return {
      title: [span('Ledgers ', 'strong'), muted(`${first} to ${last}`)],
      start: search ? at : (at ?? String(ledger.sequence)),
      *source(from, step) {
        const start = from === undefined ? undefined : Number(from)
        const range = step > 0 ? { to: start } : { from: start }
        for (const listing of finder.listings(range, step > 0)) {
          yield ledgerRow(inspectListing(finder, listing), context)
        }
      },
      table: () => ({
        ...LEDGERS.select(context.database, { ledger: ledger.hash }),
        rows: undefined,
      }),
      fractionOf: ({ id }) => (last - Number(id)) / (last - first || 1),
    }
  },
}
