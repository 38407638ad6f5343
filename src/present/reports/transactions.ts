import type { Database } from '../../ledger/database.js'
import { issuanceFinder } from '../../ledger/denominations.js'
import { extentOf, joinRuns, ledgersText } from '../../ledger/runs.js'
import type { Coverage } from '../../ledger/span/span.js'
import { splitAsset } from '../../protocol/asset.js'
import type { BalanceChange } from '../../protocol/balance-changes.js'
import type { JsonValue } from '../../protocol/json.js'
import { UNAVAILABLE } from '../../protocol/metadata.js'
import { isoTime } from '../../protocol/time.js'
import type { Transaction } from '../../protocol/transaction.js'
import { gainsOf } from '../gains.js'
import { timeText } from '../numbers.js'
import { type Column, type Fact, timeCell } from '../table.js'
import { phraseText } from '../text.js'
import { type Units, unitsOf, withParent } from '../units.js'
import { affectedFacts, fieldFacts } from './entries.js'

/** The units of the ledger that the rows have come to. */
export function unitsByLedger(database: Database): (sequence: number) => Units {
  const issuance = issuanceFinder(database.finder)
  let last: { sequence: number; units: Units } | undefined
  return (sequence) => {
    if (last?.sequence !== sequence) {
      last = { sequence, units: unitsOf(withParent(database, sequence, issuance)) }
    }
    return last.units
  }
}

const textOf = (value: JsonValue | undefined): string =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : ''

// Below this, leaving out columns would leave too little, so they are made narrower instead.
export const NARROW_BELOW = 120

const NARROW_NUMBER = 14
const TYPE_WIDTH = 16

/** A number with as many decimals as fit. One below 1 keeps them all, as they are all that it says. */
export function cutShort(number: string): string {
  const [whole] = number.split('.')
  const digits = whole.replace('-', '')
  const length = Math.max(NARROW_NUMBER - digits.length, 3) + whole.length
  return digits === '0' || number.length <= length ? number : `${number.slice(0, length - 1)}…`
}

/** A failure stands beside the type, where no terminal is too narrow for it. */
const typeText = (type: string, result: string): string =>
  result === 'tesSUCCESS' ? type : `${type} (failed)`

export function transactionColumns(database: Database, width: number): Column<Transaction>[] {
  const unitsAt = unitsByLedger(database)
  const native = { currency: database.definitions.nativeCurrency }
  const field = (name: string) => (transaction: Transaction) => textOf(transaction.json[name])
  const resultOf = ({ outcome }: Transaction) => textOf(outcome.TransactionResult)
  // A transaction has at most one of these, so they share a column.
  const outcome = (transaction: Transaction) => {
    const { delivered_amount: amount, nftoken_id: nft, result_text } = transaction.derived()
    if (amount === undefined) return nft ? `NFT ${nft}` : (result_text ?? '')
    return amount === UNAVAILABLE ? amount : unitsAt(transaction.ledgerSequence).amount(amount)
  }
  const fee = ({ json, ledgerSequence }: Transaction) =>
    typeof json.Fee === 'string' ? unitsAt(ledgerSequence).number(json.Fee, native) : ''
  const time = ({ closeTime }: Transaction) =>
    closeTime === undefined ? '' : timeText(isoTime(closeTime))
  const type: Column<Transaction> = {
    title: 'Type',
    minWidth: TYPE_WIDTH,
    cell: (it) => typeText(textOf(it.json.TransactionType), resultOf(it)),
  }
  const parties = ({ json }: Transaction) => {
    const [from, to, tag] = [json.Account, json.Destination, json.DestinationTag].map(textOf)
    return [from, to && `→ ${to}`, tag && `(${tag})`].filter(Boolean).join(' ')
  }
  const ledger: Column<Transaction> = {
    title: 'Ledger',
    cell: (it) => it.ledgerSequence,
    align: 'right',
    optional: 3,
  }
  const hash: Column<Transaction> = { title: 'Hash', cell: (it) => it.hash, optional: 2 }
  if (width < NARROW_BELOW) {
    return [
      { title: 'Time (UTC)', cell: (it) => time(it).slice(0, -3), whole: true },
      ledger,
      hash,
      type,
      { title: 'Account → Destination (Tag)', cell: parties },
      { title: 'Outcome', minWidth: 20, cell: outcome },
    ]
  }
  return [
    { title: 'Time (UTC)', cell: time, whole: true },
    ledger,
    { title: '#', cell: ({ index }) => index, align: 'right', optional: 6 },
    hash,
    type,
    { title: 'Account', cell: field('Account') },
    { title: 'Destination', minWidth: 16, cell: field('Destination') },
    { title: 'Tag', minWidth: 10, cell: field('DestinationTag'), align: 'right' },
    { title: 'Outcome', minWidth: 20, cell: outcome },
    { title: 'Result', cell: resultOf, optional: 4 },
    { title: `Fee (${native.currency})`, cell: fee, align: 'point', optional: 5 },
  ]
}

/** With `account`, every row is that account's, so it has no column. */
export function balanceChangeColumns(
  database: Database,
  filter: { account?: string | readonly string[]; asset?: string | readonly string[] },
  width: number,
): Column<BalanceChange>[] {
  // What is the same in every row needs no column.
  const [account, asset] = [filter.account, filter.asset].map(
    (it) => [it ?? []].flat().length === 1,
  )
  const unitsAt = unitsByLedger(database)
  const assetIn = ({ asset }: BalanceChange) => splitAsset(asset)
  const narrow = width < NARROW_BELOW
  const number = (row: BalanceChange, value: string | undefined) => {
    const text = value === undefined ? '' : unitsAt(row.ledger_index).number(value, assetIn(row))
    return narrow && !asset ? cutShort(text) : text
  }
  const change = (row: BalanceChange) =>
    (row.change.startsWith('-') ? '' : '+') + number(row, row.change)
  const assetName = (row: BalanceChange) => {
    const [asset, units] = [assetIn(row), unitsAt(row.ledger_index)]
    return narrow && 'currency' in asset ? row.currency : units.asset(asset)
  }
  const issuer = (row: BalanceChange) => (assetIn(row) as { issuer?: string }).issuer ?? ''
  const align = narrow ? 'right' : 'point'
  const columns: (Column<BalanceChange> | false)[] = [
    {
      title: narrow ? 'Date' : 'Time (UTC)',
      cell: (row) => timeText(row.close_time_iso).slice(0, narrow ? 10 : undefined),
      whole: true,
      optional: account ? undefined : 2,
    },
    { title: 'Ledger', cell: (row) => row.ledger_index, align: 'right', optional: 8 },
    { title: 'Hash', cell: (row) => row.hash, optional: 7 },
    {
      title: 'Type',
      minWidth: TYPE_WIDTH,
      cell: (row) => typeText(row.TransactionType, row.TransactionResult),
    },
    !account && { title: 'Account', cell: (row) => row.account },
    { title: 'Counterparty', cell: (row) => row.counterparty ?? '', optional: 3 },
    { title: 'Tag', cell: (row) => row.DestinationTag ?? '', align: 'right', optional: 5 },
    { title: 'Change', minWidth: NARROW_NUMBER + 1, cell: change, align },
    { title: 'Fee', cell: (row) => number(row, row.fee), align, optional: 6 },
    { title: 'Balance', minWidth: NARROW_NUMBER, cell: (row) => number(row, row.balance), align },
    { title: 'Asset', minWidth: 16, cell: assetName },
    narrow && { title: 'Issuer', cell: issuer, optional: 4 },
  ]
  return columns.filter((column) => column !== false)
}

export function* transactionFacts(transaction: Transaction, database: Database): Generator<Fact> {
  const source = withParent(database, transaction.ledgerSequence)
  const outcome = Object.entries(transaction.meta).filter(([name]) => name !== 'AffectedNodes')
  const gains = gainsOf(transaction, unitsOf(source))
  for (const { label, phrase } of gains) yield [label, phraseText(phrase)]
  if (gains.length > 0) yield ['', '']
  yield ['Hash', transaction.hash]
  yield ['CTID', transaction.ctid]
  yield ['Ledger', transaction.ledgerSequence]
  yield ['Closed', timeCell(transaction.closeTime) || undefined]
  const amount = transaction.deliveredAmount
  yield [
    'Delivered',
    amount && (amount === UNAVAILABLE ? UNAVAILABLE : unitsOf(source).amount(amount)),
  ]
  yield ['NFT', transaction.nftokenId]
  yield* fieldFacts(Object.fromEntries(outcome), source)
  yield ['', '']
  yield* fieldFacts(transaction.json, source)
  yield* affectedFacts(transaction.meta, source)
}

/** How an account's transactions were found. */
export function coverageText({ indexed, scanned, untouched }: Coverage, indexName = ''): string {
  if (untouched) {
    const read = ledgersText(joinRuns([...indexed, ...scanned, ...untouched]))
    return `Of ${read}, this store has those that were found to touch the account at its import.`
  }
  return [
    indexed.length > 0 &&
      `Followed ${indexName.replace(/^The /, 'the ')} in ${ledgersText(indexed)}.`,
    scanned.length > 0 && `Read every transaction of ${ledgersText(scanned)}.`,
  ]
    .filter(Boolean)
    .join(' ')
}

/** That the ledgers which were read have none of what was `sought`. Empty if none was read. */
export function noRowsText(
  sought: string,
  { scanned, indexed, damaged, untouched = [] }: Coverage,
): string {
  const read = extentOf([...scanned, ...indexed, ...damaged, ...untouched])
  if (!read) return ''
  const { from, to } = read
  return `${from === to ? `Ledger ${from} has` : `Ledgers ${from} to ${to} have`} no ${sought}.`
}
