// What an account did: its transactions, its statement and each change to its balances.
import { BALANCE_CHANGE_ROWS, TRANSACTION_ROWS } from '../../src/ledger/span/rules.js'
import { STATEMENT_ROWS } from '../../src/ledger/span/statement.js'
import { marketBetween } from '../../src/present/belonging.js'
import { kindText } from '../../src/present/gains.js'
import { numberText } from '../../src/present/numbers.js'
import { abbreviate } from '../../src/present/text.js'
import { unitsOf, withParent } from '../../src/present/units.js'
import { parseAsset } from '../../src/protocol/asset.js'
import type { BalanceChange } from '../../src/protocol/balance-changes.js'
import { display } from '../../src/protocol/display.js'
import type { Transaction } from '../../src/protocol/transaction.js'
import type { StatementRow } from '../../src/queries/statement/statement.js'
import { STATEMENT } from '../../src/tables/statement.js'
import { BALANCE_CHANGES, TRANSACTIONS } from '../../src/tables/transactions.js'
import { accountFact, assetFact, detailOf, fact } from '../detail/fields.js'
import { transactionRow, transactionType } from '../detail/transaction.js'
import type { Row } from '../model/row.js'
import type { Content, Context } from '../model/view.js'
import {
  fit,
  gap,
  joined,
  type Line,
  lineWidth,
  muted,
  restyled,
  shrink,
  span,
} from '../text/line.js'
import type { Style } from '../text/theme.js'
import { address, number, summaryLine } from '../text/values.js'
import { originFacts, originOf, spanList, timeCell, timeWidth, WIDE } from './span-list.js'

type Section = Omit<Content, 'title'>

const ofAccount = (account: string, name: string) => ({
  query: { account },
  what: `the account's ${name}`,
  fileName: `${name.replace(' ', '-')}-${account.slice(0, 8)}`,
})

const titlesOf = (...titles: string[]): Line[] => titles.map((title) => [muted(title)])

function historyRow(tx: Transaction, context: Context): Row {
  const iso = tx.closeTime === undefined ? undefined : display.time(tx.closeTime)
  const row = transactionRow(tx, context, (width) => timeCell(iso, width))
  return Object.assign(row, originOf({ ledger_index: tx.ledgerSequence, hash: tx.hash }))
}

export const accountTransactions = (account: string, context: Context): Section => ({
  ...spanList(
    {
      rule: TRANSACTION_ROWS,
      table: TRANSACTIONS,
      ...ofAccount(account, 'transactions'),
      rowOf: (_, tx) => historyRow(tx, context),
    },
    context,
  ),
  empty: `No stored ledger up to ${context.ledger.sequence} has a transaction that affected this account.`,
})

/** The columns of a statement. In a narrow list the two amounts share one, at the cost of the kind. */
function statementLine([time, kind, sent, received, party]: Line[], width: number): Line {
  const date = fit(time, timeWidth(width) + 1)
  const sides = [sent, received]
  if (width < WIDE) {
    const room = width - lineWidth(date)
    const given = sides.filter((side) => side.length > 0)
    const amounts = shrink(joined(given, gap()), room - lineWidth(kind) - 1)
    const spare = room - lineWidth(amounts)
    return [
      ...date,
      ...(spare > 3 ? [...fit(kind, spare - 1), gap(), ...amounts] : fit(amounts, room, 'right')),
    ]
  }
  const start = [...date, ...fit(kind, 16)]
  const end = width >= 96 ? [gap(2), ...fit(party, 12)] : []
  const room = Math.min(30, (width - lineWidth([...start, ...end])) >> 1)
  return [...start, ...sides.flatMap((side) => [gap(), ...fit(side, room - 1, 'right')]), ...end]
}

function statementRow(id: string, item: StatementRow, { database }: Context): Row {
  const { nativeCurrency } = database.definitions
  const units = unitsOf(withParent(database, item.ledger_index))
  const sideOf = (side: 'sent' | 'received', label: string, sign: string, style: Style) => {
    const [name, whole] = [item[`${side}_asset`], item[side]]
    if (name === undefined) return undefined
    const asset = parseAsset(name, nativeCurrency)
    const value = numberText(whole ?? item[`${side}_units`] ?? '')
    const currency = whole ? (item[`${side}_currency`] ?? '') : 'MPT units'
    return {
      asset,
      cell: [span(sign, style), number(value, style), span(` ${abbreviate(currency, 12)}`)],
      facts: () => [fact(label, `${value} ${currency}`), assetFact('  Asset', asset, units)],
    }
  }
  const sent = sideOf('sent', 'Sent', '-', 'bad')
  const received = sideOf('received', 'Received', '+', 'good')
  const fee = item.fee && `${item.fee} ${nativeCurrency}`
  const kind = span(kindText(item.kind), item.TransactionResult === 'tesSUCCESS' ? 'plain' : 'bad')
  const facts = () => [
    ...(sent?.facts() ?? []),
    ...(received?.facts() ?? []),
    fact('Fee', fee),
    accountFact('Counterparty', item.counterparty),
    fact('Destination tag', item.DestinationTag),
    fact('Source tag', item.SourceTag),
    fact('Memo', item.memo),
    fact('NFT', item.nftoken_id),
    fact('Type', item.TransactionType),
    fact('Result', item.TransactionResult),
    ...originFacts(item),
  ]
  const isExchange = item.kind === 'trade' && sent && received
  return {
    ...{ id, item, ...originOf(item), account: item.counterparty },
    market: isExchange ? marketBetween(sent.asset, received.asset) : undefined,
    line: (width) =>
      statementLine(
        [
          timeCell(item.close_time_iso, width),
          [kind],
          sent?.cell ?? (fee && !received ? [muted(`-${fee}`)] : []),
          received?.cell ?? [],
          [address(item.counterparty ?? '', 'muted')],
        ],
        width,
      ),
    detail: () => detailOf(span(kind.text, 'strong'), facts()),
  }
}

const nothingMoved = ({ ledger }: Context): string =>
  `No stored ledger up to ${ledger.sequence} changed any of this account's balances.`

export const statement = (account: string, context: Context): Section => ({
  ...spanList(
    {
      rule: STATEMENT_ROWS,
      table: STATEMENT,
      ...ofAccount(account, 'statement'),
      rowOf: (id, item) => statementRow(id, item, context),
    },
    context,
  ),
  empty: nothingMoved(context),
  titles: (width) =>
    statementLine(titlesOf('Date', 'Kind', 'Sent', 'Received', 'Counterparty'), width),
})

/** The columns of balance changes. The two numbers share what room the others leave. */
function changeLine([time, type, change, asset, balance, party]: Line[], width: number): Line {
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

function changeRow(id: string, item: BalanceChange, { database }: Context): Row {
  const { counterparty, fee } = item
  const units = unitsOf(withParent(database, item.ledger_index))
  const asset = parseAsset(item.asset, units.definitions.nativeCurrency)
  const [sign, style]: [string, Style] = item.change.startsWith('-') ? ['', 'bad'] : ['+', 'good']
  const facts = () => [
    assetFact('Change', asset, units, item.change),
    fee ? assetFact('Fee included', asset, units, fee) : undefined,
    assetFact('Balance after', asset, units, item.balance),
    accountFact('Counterparty', counterparty),
    fact('Destination tag', item.DestinationTag),
    fact('Result', item.TransactionResult),
    ...originFacts(item),
  ]
  const type = [transactionType(item.TransactionType)]
  return {
    ...{ id, item, ...originOf(item), account: counterparty },
    line: (width) =>
      changeLine(
        [
          timeCell(item.close_time_iso, width),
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

export const balanceChanges = (account: string, context: Context): Section => ({
  ...spanList(
    {
      rule: BALANCE_CHANGE_ROWS,
      table: BALANCE_CHANGES,
      ...ofAccount(account, 'balance changes'),
      rowOf: (id, item) => changeRow(id, item, context),
    },
    context,
  ),
  empty: nothingMoved(context),
  titles: (width) =>
    changeLine(titlesOf('Date', 'Type', 'Change', 'Asset', 'Balance', 'Counterparty'), width),
})
