// An account's transactions and its statement, from the ledger being shown back in time.
import type { NoticeListener } from '../../src/base/remedy.js'
import { runsText } from '../../src/ledger/runs.js'
import { SpanReader } from '../../src/ledger/span/reader.js'
import { BALANCE_CHANGE_ROWS, type RowRule, TRANSACTION_ROWS } from '../../src/ledger/span/rules.js'
import { timeText } from '../../src/present/numbers.js'
import { unitsOf, withParent } from '../../src/present/units.js'
import { parseAsset } from '../../src/protocol/asset.js'
import type { BalanceChange } from '../../src/protocol/balance-changes.js'
import { display } from '../../src/protocol/display.js'
import type { Transaction } from '../../src/protocol/transaction.js'
import type { DatabaseTable } from '../../src/tables/table.js'
import { BALANCE_CHANGES, TRANSACTIONS } from '../../src/tables/transactions.js'
import { assetFact, detailOf, fact } from '../detail/fields.js'
import { transactionRow, transactionType } from '../detail/transaction.js'
import { type Pause, problemRow, type Row } from '../model/row.js'
import { noteStub, sequence, type Stub, stubOf } from '../model/sources.js'
import type { Content, Context } from '../model/view.js'
import { fit, gap, type Line, lineWidth, muted, restyled, span } from '../text/line.js'
import { withRemedies } from '../text/remedies.js'
import type { Style } from '../text/theme.js'
import { address, number, summaryLine } from '../text/values.js'

const WIDE = 76

const spanOf = (account: string, { ledger }: Context) =>
  ({ account, ledgers: { to: ledger.sequence }, reverse: true }) as const

// A narrow list has the date alone.
const timeWidth = (width: number): number => (width >= WIDE ? 16 : 10)
const when = (iso: string | undefined, width: number): Line =>
  fit([muted(timeText(iso).slice(0, timeWidth(width)))], timeWidth(width) + 1)

/** The rows of a span, with each gap and each fault in its place among them. */
function* stubsOf<Item>(
  rule: RowRule<Item>,
  account: string,
  context: Context,
  stubFor: (item: Item) => Stub,
): Generator<Stub | Pause> {
  const notes: Stub[] = []
  let [fraction, noteCount, gapCount] = [0, 0, 0]
  const onNotice: NoticeListener = (...said) =>
    notes.push(noteStub(`note ${noteCount++}`, withRemedies(...said)))
  const reader = new SpanReader(context.database, rule, {
    ...spanOf(account, context),
    onNotice,
    onProgress: (progress) => (fraction = progress.fraction),
    onDamage: (error) => notes.push(stubOf(problemRow(`note ${noteCount++}`, error))),
  })
  for (const item of reader.rows()) {
    const { absent } = item ? reader.coverage : { absent: [] }
    if (absent.length > gapCount) {
      const runs = absent.toSorted((a, b) => a.from - b.from).slice(0, absent.length - gapCount)
      onNotice(`This database lacks the ledgers between these rows: ${runsText(runs)}.`)
      gapCount = absent.length
    }
    yield* notes.splice(0)
    yield item ? stubFor(item) : fraction
  }
  yield* notes
}

/** An export writes the command's table, with a manifest that says which ledgers it covers. */
const exportOf = (
  table: DatabaseTable<object>,
  name: string,
  account: string,
  context: Context,
): Pick<Content, 'table' | 'saver'> => ({
  table: (onNotice) => table.select(context.database, { ...spanOf(account, context), onNotice }),
  saver: {
    what: `the account's ${name}`,
    name: `${name}-${account.slice(0, 8)}-${context.ledger.sequence}.csv`,
  },
})

function historyRow(tx: Transaction, context: Context): Row {
  const iso = tx.closeTime === undefined ? undefined : display.time(tx.closeTime)
  const row = transactionRow(tx, context, (width) => when(iso, width))
  return Object.assign(row, {
    link: { view: 'transactions', ledger: tx.ledgerSequence, at: tx.hash } as const,
  })
}

export const accountTransactions = (account: string, context: Context): Omit<Content, 'title'> => ({
  source: sequence(() =>
    stubsOf(TRANSACTION_ROWS, account, context, (tx) => ({
      id: tx.hash,
      read: () => historyRow(tx, context),
    })),
  ),
  empty: `No stored ledger up to ${context.ledger.sequence} has a transaction that affected this account.`,
  ...exportOf(TRANSACTIONS, 'transactions', account, context),
})

/** The columns of a statement. The two numbers share what room the others leave. */
function statementLine([time, type, change, asset, balance, party]: Line[], width: number): Line {
  const start = [...fit(time, timeWidth(width) + 1), ...fit(type, width >= 60 ? 14 : 0)]
  const middle = [gap(), ...fit(asset, width >= 110 ? 24 : width >= WIDE ? 13 : 6), gap()]
  const end = width >= 96 ? [gap(2), ...fit(party, 12)] : []
  const room = Math.min(24, (width - lineWidth([...start, ...middle, ...end])) >> 1)
  return [
    ...start,
    ...fit(change, room, 'right'),
    ...middle,
    ...fit(balance, room, 'right'),
    ...end,
  ]
}

function statementRow(id: string, item: BalanceChange, { database }: Context): Row {
  const { ledger_index: ledger, hash: txHash, counterparty, fee, DestinationTag: tag } = item
  const units = unitsOf(withParent(database, ledger))
  const asset = parseAsset(item.asset, units.definitions.nativeCurrency)
  const link = { view: 'transactions', ledger, at: txHash } as const
  const [sign, style]: [string, Style] = item.change.startsWith('-') ? ['', 'bad'] : ['+', 'good']
  const facts = () => [
    assetFact('Change', asset, units, item.change),
    fee ? assetFact('Fee included', asset, units, fee) : undefined,
    assetFact('Balance after', asset, units, item.balance),
    fact('Counterparty', counterparty, { view: 'account', address: counterparty ?? '' }),
    fact('Destination tag', tag),
    fact('Result', item.TransactionResult),
    fact('Time', item.close_time_iso),
    fact('Ledger', ledger, { view: 'ledgers', ledger }),
    fact('Transaction', txHash, link),
  ]
  const type = [transactionType(item.TransactionType)]
  return {
    ...{ id, item, link, copy: txHash, account: counterparty },
    line: (width) =>
      statementLine(
        [
          when(item.close_time_iso, width),
          item.TransactionResult === 'tesSUCCESS' ? type : restyled(type, 'bad'),
          [span(sign, style), number(units.number(item.change, asset), style)],
          summaryLine(units.assetPhrase(asset)),
          [number(units.number(item.balance, asset))],
          [address(counterparty ?? '', 'muted')],
        ],
        width,
      ),
    detail: () => detailOf(type[0], facts()),
  }
}

export const statement = (account: string, context: Context): Omit<Content, 'title'> => ({
  source: sequence(() =>
    stubsOf(BALANCE_CHANGE_ROWS, account, context, (item) => {
      const id = `${item.hash} ${item.asset}`
      return { id, read: () => statementRow(id, item, context) }
    }),
  ),
  empty: `No stored ledger up to ${context.ledger.sequence} changed any of this account's balances.`,
  titles: (width) =>
    statementLine(
      ['Date', 'Type', 'Change', 'Asset', 'Balance', 'Counterparty'].map((title) => [muted(title)]),
      width,
    ),
  ...exportOf(BALANCE_CHANGES, 'statement', account, context),
})
